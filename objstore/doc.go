// Package objstore keeps objects in slotted pages. It knows no XML.
//
// A [Repository] is a durable, transactional store of a program's own values: any that
// msgpack encodes. Each gets an [ID] that lasts, [Near] puts those that are read together
// on one page, and named roots lead to the first of them after a restart.
//
// Programs need only [Open], [Restore], [Repository], [Tx], [ID], and their options and
// errors. All else here is the wiring that the repository shares with the XML store:
// [Appender], [Blob], [BlobWriter], [Cache], [Cursor], [Editor], [Forecast], [Object]
// and the functions on them. There, objects lie in lanes, each a sequence of pages in key
// order that a directory in the ordered map finds. An object has a head and a body. A page
// keeps its bodies side by side, so the bodies of a run of objects are one byte string.
// What is too long for a page goes to a Blob.
package objstore
