"""A template may define a name that the headers gained after it was written. Theirs gives way."""

import re

# What the headers declare beyond those of the first release.
_LATER_NAMES = re.compile(
    r"\b(?:newton(?:_config(?:_t)?)?|Newton|Laplace|Tag|TMBad|ad_aug|sparse_matrix_exponential"
    r"|expm_generator|expm_series|interpol2D(?:_config)?|tiny_ad|toms708|[a-z]+_utils"
    r"|tweedie_logW|log_dbinom_robust|bessel_[ijky]|(?:unif|norm|exp)_rand|Rf_\w+|R_\w+"
    r"|DL_FUNC|DllInfo|alloc(?:Vector|Matrix)|Scalar(?:Real|Integer|Logical)|mk(?:Char|String)"
    r"|SET_STRING_ELT)\b"
)
_CLASH = re.compile(
    r"[Ee]rror: (.*(?:redefin|redeclar|conflict|ambigu|already defined|differ only).*)"
)


def clashing_names(log: str) -> set[str]:
    """Those that a compiler's log says are declared twice."""
    return {name for message in _CLASH.findall(log) for name in _LATER_NAMES.findall(message)}


def prelude_without(names: set[str]) -> str:
    """C++ that includes the headers, with these names of theirs changed."""
    renamed = "".join(f"#define {name} tmbci_built_in_{name}\n" for name in sorted(names))
    freed = "".join(f"#undef {name}\n" for name in sorted(names))
    return f"{renamed}#include <tmbci/prelude.hpp>\n{freed}"
