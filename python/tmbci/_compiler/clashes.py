"""A template may define a name that the headers gained after it was written. Theirs gives way."""

import re

# What the headers declare beyond those of the first release.
_LATER_NAMES = re.compile(
    r"\b(?:newton(?:_config(?:_t)?)?|Newton|Laplace|Tag|TMBad|ad_aug|sparse_matrix_exponential"
    r"|expm_generator|expm_series|interpol2D(?:_config)?|tiny_ad|toms708|[a-z]+_utils"
    r"|tweedie_logW|log_dbinom_robust|bessel_[ijky]|(?:unif|norm|exp)_rand|Rf_\w+|R_\w+"
    r"|DL_FUNC|DllInfo|alloc(?:Vector|Matrix)|Scalar(?:Real|Integer|Logical)|mk(?:Char|String)"
    r"|SET_STRING_ELT|dmultinom)\b"
)
# Packages differ in the order of their arguments, so no overload may compete with their own.
_SPARE = ("dbetabinom", "ddirmultinom")
_CLASH = re.compile(
    r"[Ee]rror: (.*(?:redefin|redeclar|conflict|ambigu|already defined|differ only).*)\n?(.*)"
)


def clashing_names(log: str) -> set[str]:
    """Those that a compiler's log says are declared twice."""
    # Of some clashes, clang gives the name only in the line that it quotes.
    return {
        name
        for message, quoted in _CLASH.findall(log)
        for name in _LATER_NAMES.findall(quoted if "with different types" in message else message)
    }


def spare_names(code: str) -> str:
    """C++ that declares those of the spare functions that this code does not define."""
    body = r"\s*\([^;{}]*\)\s*(?:const\s*)?(?:->[^;{}]*)?\{"
    return "".join(
        f"using tmbci::spare::{name};\n"
        for name in _SPARE
        if name in code and not re.search(rf"(?<!return)(?<=[\w>&])\s+{name}(?:{body}|\s*=)", code)
    )


def prelude_without(names: set[str]) -> str:
    """C++ that includes the headers, with these names of theirs changed."""
    renamed = "".join(f"#define {name} tmbci_built_in_{name}\n" for name in sorted(names))
    freed = "".join(f"#undef {name}\n" for name in sorted(names))
    return f"{renamed}#include <tmbci/prelude.hpp>\n{freed}"
