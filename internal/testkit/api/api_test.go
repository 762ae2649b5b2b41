package api

import (
	"bytes"
	"encoding/json"
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite api.txt")

const pinned = "api.txt"

func TestAPI(t *testing.T) {
	var now []string
	for name, p := range publicPackages(t) {
		for _, line := range describe(p) {
			if strings.Contains(line, "/internal/") {
				t.Errorf("%s exposes an internal type: %s", name, line)
			}
			now = append(now, name+": "+line)
		}
	}
	slices.Sort(now)
	if *update {
		if err := os.WriteFile(pinned, []byte(strings.Join(now, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	text, err := os.ReadFile(pinned)
	if err != nil {
		t.Fatal(err)
	}
	for _, complaint := range compare(strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }), now) {
		t.Error(complaint)
	}
}

// compare says how the API differs from the one that was released.
func compare(released, now []string) (complaints []string) {
	for _, line := range released {
		if !slices.Contains(now, line) {
			complaints = append(complaints, "removed or changed, which breaks users, so put it back: "+line)
		}
	}
	for _, line := range now {
		if !slices.Contains(released, line) {
			complaints = append(complaints, "not in "+pinned+"; to release it for good, run go test ./internal/testkit/api -update: "+line)
		}
	}
	return complaints
}

// publicPackages returns the packages that users can import, by their folders.
func publicPackages(t *testing.T) map[string]*types.Package {
	root := filepath.Join("..", "..", "..")
	// The go command repeats a cached verdict unless something that the test has read changes.
	err := filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		case filepath.Ext(path) == ".go":
			_, err = os.Stat(path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}

	var complaints bytes.Buffer
	list := exec.Command("go", "list", "-export", "-deps", "-json=ImportPath,Name,Export,DepOnly,Module", "./...")
	list.Dir, list.Stderr = root, &complaints
	output, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, &complaints)
	}
	exports, folders := map[string]string{}, map[string]string{}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var p struct {
			ImportPath, Name, Export string
			DepOnly                  bool
			Module                   struct{ Path string }
		}
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		exports[p.ImportPath] = p.Export
		if !p.DepOnly && p.Export != "" && p.Name != "main" && !strings.Contains(p.ImportPath+"/", "/internal/") {
			folders[p.ImportPath] = strings.TrimPrefix(p.ImportPath, p.Module.Path+"/")
		}
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	packages := map[string]*types.Package{}
	for path, folder := range folders {
		if packages[folder], err = compiled.Import(path); err != nil {
			t.Fatal(err)
		}
	}
	return packages
}
