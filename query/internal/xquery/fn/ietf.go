package fn

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

const ietfMonths = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"

// ietfDate is the grammar of fn:parse-ietf-date, for text in lower case with its space collapsed.
var ietfDate = sync.OnceValue(func() *regexp.Regexp {
	const (
		weekday   = `(?:(?:mon|tue|wed|thu|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|saturday|sunday),? )?`
		day       = `(?P<day>\d\d?)`
		month     = `(?P<month>` + ietfMonths + `)`
		year      = `(?P<year>\d\d(?:\d\d)?)`
		separator = `(?: | ?- ?)`
		zoneName  = `utc|ut|gmt|[ecmp][sd]t`
		offset    = `(?P<sign>[+-])(?P<zoneHour>\d\d?):?(?P<zoneMinute>\d\d)?(?: ?\( ?(?:` + zoneName + `) ?\))?`
		clock     = `(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?(?: ?(?:(?P<zone>` + zoneName + `)|` + offset + `))?`
	)
	return regexp.MustCompile(`^` + weekday + `(?:` +
		day + separator + month + separator + year + ` ` + clock + `|` +
		month + separator + day + ` ` + clock + ` ` + year + `)$`)
})

func parseIETFDate(text string) item.Item {
	parts := map[string]string{}
	for i, match := range ietfDate().FindStringSubmatch(strings.ToLower(item.Collapse(text))) {
		if match != "" {
			parts[ietfDate().SubexpNames()[i]] = match
		}
	}
	if len(parts["year"]) == 2 {
		parts["year"] = "19" + parts["year"]
	}
	zone := "Z"
	switch name := parts["zone"]; {
	case parts["sign"] != "":
		zone = fmt.Sprintf("%s%02s:%02s", parts["sign"], parts["zoneHour"], parts["zoneMinute"])
	case name != "" && name[0] != 'u' && name[0] != 'g':
		hours := 5 + strings.IndexByte("ecmp", name[0])
		if name[1] == 'd' {
			hours--
		}
		zone = fmt.Sprintf("-%02d:00", hours)
	}
	month := strings.Index(ietfMonths, parts["month"])/len("jan|") + 1
	lexical := item.String(fmt.Sprintf("%s-%02d-%02sT%02s:%s:%s%s",
		parts["year"], month, parts["day"], parts["hour"], parts["minute"], cmp.Or(parts["second"], "00"), zone))
	if !item.Castable(lexical, item.TypeDateTime, nil) {
		item.Fail("FORG0010", `%s is no date such as "Wed, 06 Jun 1994 07:29:35 GMT"`, item.Describe(item.String(text)))
	}
	return item.Cast(lexical, item.TypeDateTime, nil)
}
