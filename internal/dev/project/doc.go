// Package project holds the tests of the module as a whole: that its imports run
// one way, and that its exported API stays as .ci/api.txt records it.
package project
