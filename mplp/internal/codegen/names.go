package codegen

import (
	"go/token"
	"regexp"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
)

func among(words, name string) bool { return slices.Contains(strings.Fields(words), name) }

// goReserved has the names that a function must not take, or that it would hide from
// the rest of its package.
const goReserved = `_ init main any bool byte comparable complex64 complex128 error float32 float64 int int8 int16
	int32 int64 rune string uint uint8 uint16 uint32 uint64 uintptr true false iota nil append cap clear close complex
	copy delete imag len make max min new panic print println real recover`

// CheckGo returns ErrInvalid unless name can be that of a function in the Go package pkg.
func CheckGo(pkg, name string) error {
	switch {
	case !token.IsIdentifier(pkg) || pkg == "_":
		return errs.Invalid("pkg is %.70q, which is no name for a Go package", pkg)
	case !token.IsIdentifier(name):
		return errs.Invalid("name is %.70q, want a Go identifier that is no keyword", name)
	case among(goReserved, name):
		return errs.Invalid("name is %q, which Go reserves or predeclares", name)
	}
	return nil
}

// cKeywords has those of C up to C23 and of GNU C, and those of C++, from which the
// function may be called.
const cKeywords = `auto break case char const continue default do double else enum extern float for goto if inline int
	long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
	alignas alignof bool constexpr false nullptr static_assert thread_local true typeof typeof_unqual asm
	and and_eq bitand bitor catch class co_await co_return co_yield compl concept const_cast consteval constinit
	decltype delete dynamic_cast explicit export friend mutable namespace new noexcept not not_eq operator or or_eq
	private protected public reinterpret_cast requires static_cast template this throw try typeid typename using
	virtual xor xor_eq`

// cMath has the functions that also come with the suffixes f and l.
const cMath = `acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 exp10 expm1 frexp ilogb ldexp
	log log10 log1p log2 logb modf scalbn scalbln cbrt fabs hypot pow sqrt erf erfc lgamma tgamma gamma ceil floor
	nearbyint rint lrint llrint round lround llround trunc fmod remainder remquo copysign nan nextafter nexttoward fdim
	fmax fmin fma j0 j1 jn y0 y1 yn sincos cacos casin catan ccos csin ctan cacosh casinh catanh ccosh csinh ctanh cexp
	clog cabs cpow csqrt carg cimag conj cproj creal`

// cLibrary has the other functions of C99's library, its common macros and types, and
// what compilers predefine.
const cLibrary = `main linux unix i386 std assert errno complex imaginary I NULL EOF FILE BUFSIZ NAN INFINITY HUGE_VAL
	EDOM ERANGE EILSEQ EXIT_SUCCESS EXIT_FAILURE DECIMAL_DIG NDEBUG offsetof stdin stdout stderr jmp_buf setjmp longjmp
	va_list va_arg va_copy va_end va_start math_errhandling fpclassify isfinite isinf isnan isnormal signbit isgreater
	isgreaterequal isless islessequal islessgreater isunordered feclearexcept fegetexceptflag feraiseexcept
	fesetexceptflag fetestexcept fegetround fesetround fegetenv feholdexcept fesetenv feupdateenv imaxabs imaxdiv
	setlocale localeconv signal raise remove rename tmpfile tmpnam fclose fflush fopen freopen setbuf setvbuf fgetc
	fgets fputc fputs getc getchar gets putc putchar puts ungetc fread fwrite fgetpos fseek fsetpos ftell rewind
	clearerr feof ferror perror atof atoi atol atoll rand srand calloc free malloc realloc aligned_alloc alloca abort
	atexit at_quick_exit quick_exit exit getenv system bsearch qsort abs labs llabs div ldiv lldiv mblen mbtowc wctomb
	mbstowcs clock difftime mktime time asctime ctime gmtime localtime fgetwc fgetws fputwc fputws fwide getwc getwchar
	putwc putwchar ungetwc btowc wctob mbsinit mbrlen mbrtowc wcrtomb mbsrtowcs wctype iswctype wctrans towctrans
	index rindex bcmp bcopy bzero ffs`

var (
	// C99 tells apart 31 characters of an external name, and reserves a leading underscore.
	cIdentifier = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,30}$`)
	// cFamilies has the library's names that follow a pattern.
	cFamilies = regexp.MustCompile(`^(v?(f|s|sn)?w?(printf|scanf)|w?mem(cpy|move|cmp|chr|set)|tow?(lower|upper)|` +
		`isw?(alnum|alpha|blank|cntrl|digit|graph|lower|print|punct|space|upper|xdigit)|` +
		`(str|wcs)(n?(cpy|cat|cmp|dup|len)|coll|xfrm|r?chr|c?spn|pbrk|str|tok|error|ftime|r?tombs|to(d|f|ld|u?ll?|[iu]max))|` +
		`.*_t|(FLT|L?DBL|DEC\d*)_.*|[A-Z0-9_]+_(MIN|MAX|WIDTH)|U?INT.*_C)$`)
)

// CheckC returns ErrInvalid unless name can be that of an external C function.
func CheckC(name string) error {
	switch {
	case !cIdentifier.MatchString(name):
		return errs.Invalid("name is %.70q, want a C identifier: a letter, then up to 30 letters, digits and underscores", name)
	case among(cKeywords, name):
		return errs.Invalid("name is %q, a keyword of C or C++", name)
	case among(cLibrary, name), cFamilies.MatchString(name), among(cMath, name),
		among(cMath, strings.TrimSuffix(name, "f")), among(cMath, strings.TrimSuffix(name, "l")):
		return errs.Invalid("name is %q, which C reserves", name)
	}
	return nil
}
