package xmlparse

import "fmt"

// remedyNames are what errors call the options that would mend them.
type remedyNames struct {
	dtd, folder, entities, encoding string
	repair, many, xinclude          string
	encodingFormat                  string // with a verb for the encoding's name
	openFolders                     string
}

var remedies = remedyNames{
	dtd: "xylem.DTD", folder: "xylem.FS", entities: "xylem.ExternalEntities and xylem.FS",
	encoding: "xylem.Encoding", encodingFormat: "xylem.Encoding(%q)",
	repair: "xylem.Repair", many: "xylem.Many", xinclude: "xylem.XInclude",
	openFolders: "only the files of xylem.FS are open",
}

// AdviseFlags makes errors name the command's flags in place of the library's options.
// It holds for the whole process, and must be called before any parsing.
func AdviseFlags() {
	remedies = remedyNames{
		dtd: "--dtd", folder: "--entities", entities: "--entities",
		encoding: "--encoding", encodingFormat: "--encoding %s",
		repair: "--repair", many: "--many", xinclude: "--xinclude",
		openFolders: "only the document's folder and that of --entities are open",
	}
}

// encodingAs returns the option that names this encoding.
func (r *remedyNames) encodingAs(name string) string { return fmt.Sprintf(r.encodingFormat, name) }
