//go:build unix

package kv

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func init() {
	roles["starve"] = func(dir string, limit int) {
		limitDescriptors(limit)
		fmt.Println("done", work(dir, Options{}, func(i int) { fmt.Println(i) }))
	}
	roles["open"] = func(dir string, limit int) {
		limitDescriptors(limit)
		start := time.Now()
		s, err := Open(dir, Options{ReadOnly: true})
		fmt.Println(time.Since(start).Microseconds(), err)
		if err == nil {
			_ = s.Close(false)
		} else if _, again := Open(dir, Options{ReadOnly: true}); again.Error() != err.Error() {
			fmt.Println("descriptors have leaked:", again)
		}
	}
}

func limitDescriptors(n int) {
	var limit syscall.Rlimit
	_, _ = fmt.Sscan(fmt.Sprint(n, n), &limit.Cur, &limit.Max) // their types differ between systems
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		panic(err)
	}
}

func TestEachLimitOnDescriptorsInAnotherProcess(t *testing.T) {
	t.Parallel()
	base := aged(t)
	for limit := 8; limit < 100; limit++ {
		dir := copyOf(t, base)
		out := runChild(t, "starve", dir, limit)
		if !strings.Contains(out, "done") {
			t.Fatalf("with %d descriptors the process ended: %s", limit, out)
		}
		wantPuts(t, dir, lastAcked(out))
		if strings.Contains(out, "done <nil>") {
			return
		}
	}
	t.Error("no limit was enough")
}

// withLogs returns a closed store that has so many value logs.
func withLogs(t testing.TB, logs int) string {
	s := written(t, "a")
	must(t, s.unmount())
	log := onlyFile(t, s, "*.vlog")
	for i := 1; i < logs; i++ {
		must(t, os.WriteFile(filepath.Join(s.dir, logName(uint32(10+i))), log[:100], 0o666))
	}
	must(t, s.Close(false))
	return s.dir
}

// openUnder has a child open a store under a limit, and then under the one that it asks for.
func openUnder(t testing.TB, dir string, limit int) (needed int, refusal time.Duration) {
	out := runChild(t, "open", dir, limit)
	match := regexp.MustCompile(`^(\d+) .*must be at least (\d+)\n$`).FindStringSubmatch(out)
	if match == nil {
		t.Fatal(out)
	}
	micros, _ := strconv.Atoi(match[1])
	needed, _ = strconv.Atoi(match[2])
	if out := runChild(t, "open", dir, needed); !strings.HasSuffix(out, " <nil>\n") {
		t.Fatal(out)
	}
	return needed, time.Duration(micros) * time.Microsecond
}

func TestAnotherProcessIsToldTheLimitThatItNeeds(t *testing.T) { openUnder(t, withLogs(t, 60), 32) }

// BenchmarkManyLogs has 1,500 logs, as 100 GB that the first release wrote does, and 256 descriptors.
func BenchmarkManyLogs(b *testing.B) {
	dir := withLogs(b, 1500)
	for b.Loop() {
		needed, refusal := openUnder(b, dir, 256)
		b.ReportMetric(float64(needed), "descriptors-asked")
		b.ReportMetric(refusal.Seconds()*1000, "ms-to-refuse")
	}
}

func TestLogsGrowWithTheStore(t *testing.T) {
	const gigabyte = 1 << 30
	logs := 0
	for total := int64(0); total < 100*gigabyte; total += logBytesFor(total) {
		logs++
	}
	if logs > 200 || logBytesFor(gigabyte) != MaxValue {
		t.Errorf("100 GB takes %d logs", logs)
	}
}
