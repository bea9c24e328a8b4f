package item

import "fmt"

// An Error is an error of XQuery, which a try expression can catch.
type Error struct {
	Code    QName
	Message string
	Value   Sequence // the third argument of fn:error
	Cause   error    // for errors.Is; may be nil

	// The evaluator fills in the place. Line is 0 until it has.
	Module       string
	Line, Column int
	Offset       int
}

func (e *Error) Error() string {
	switch {
	case e.Code.Space == ErrorSpace:
		return e.Code.Local + ": " + e.Message
	case e.Code.Prefix == "" && e.Code.Space != "":
		return e.Code.EQName() + ": " + e.Message
	}
	return e.Code.String() + ": " + e.Message
}

// Errorf returns an error whose code is in the namespace of the specifications' errors.
func Errorf(code, format string, args ...any) *Error {
	return &Error{Code: QName{Space: ErrorSpace, Prefix: "err", Local: code}, Message: fmt.Sprintf(format, args...)}
}

// Fail panics with the error that [Errorf] returns.
func Fail(code, format string, args ...any) {
	panic(Errorf(code, format, args...))
}

// An Abort is the panic that ends a query whatever try expressions are open:
// a limit, a cancelled context or a failed read.
type Abort struct{ Err error }

// Try calls f and returns the [*Error] that it raises, if any. Other panics pass.
func Try(f func()) *Error {
	err, abort := catch(f)
	if abort.Err != nil {
		// Raised while it was being recovered, it would pass every frame again at each try that is open.
		panic(abort)
	}
	return err
}

// Guard calls f and returns what it raises, be it an [*Error] or the cause of an [Abort].
func Guard(f func()) error {
	err, abort := catch(f)
	if err != nil {
		return err
	}
	return abort.Err
}

func catch(f func()) (err *Error, abort Abort) {
	defer func() {
		switch raised := recover().(type) {
		case nil:
		case *Error:
			err = raised
		case Abort:
			abort = raised
		default:
			panic(raised)
		}
	}()
	f()
	return nil, Abort{}
}
