// Package examples holds the examples that cross packages, and a tour of the library:
//
//	go test ./examples -run TestTour -v
package examples
