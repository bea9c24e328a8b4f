package objstore

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"

	"github.com/vmihailenco/msgpack/v5"
)

// A sink gathers an encoding. A value that contains itself would have msgpack recurse until
// the process dies, so every so many bytes the sink looks at how deep the stack has grown.
type sink struct {
	data   []byte
	looked int // the length of data at the last look
}

const (
	bytesPerLook = 8 << 10
	maxFrames    = 50_000
)

var errTooDeep = errors.New("it contains itself, or is nested thousands of levels deep")

func (s *sink) Write(data []byte) (int, error) {
	s.data = append(s.data, data...)
	return len(data), s.look()
}

func (s *sink) WriteByte(c byte) error {
	s.data = append(s.data, c)
	return s.look()
}

func (s *sink) look() error {
	if len(s.data)-s.looked < bytesPerLook {
		return nil
	}
	s.looked = len(s.data)
	var frame [1]uintptr
	if runtime.Callers(maxFrames, frame[:]) > 0 {
		return errTooDeep
	}
	return nil
}

// encode returns the msgpack of a value, which is valid until the next call.
func (s *sink) encode(value any) (_ []byte, err error) {
	defer explain(&err, ErrEncode, value)
	s.data, s.looked = s.data[:0], 0
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(s)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	// A type that encodes itself, such as msgpack.RawMessage, may write anything or nothing.
	if !isOneValue(s.data) {
		return nil, errors.New("what it wrote is not one value of msgpack")
	}
	return s.data, nil
}

func decode(data []byte, value any) (err error) {
	defer explain(&err, ErrDecode, value)
	// msgpack would mix the object with what is there, and write over slices that the caller has kept.
	if target := reflect.ValueOf(value); target.Kind() == reflect.Pointer && !target.IsNil() {
		target.Elem().SetZero()
	}
	return msgpack.Unmarshal(data, value)
}

// explain, deferred, makes an error or a panic of msgpack one of the given kind.
func explain(err *error, kind error, value any) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil {
		*err = fmt.Errorf("%w: %T: %w", kind, value, *err)
	}
}
