"""Opens an R file, and words whatever is wrong with it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from rdata.parser import RObject

from .._errors import InputError, TmbciError
from .limits import TOO_DEEP, Budget, PastLimit
from .parser import LimitedParser
from .streams import NotR, open_stream


@contextlib.contextmanager
def read(path: Path) -> Iterator[tuple[RObject, Budget]]:
    """Its object. Whatever goes wrong while the caller takes that apart counts as damage."""
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        try:
            budget = Budget()
            yield LimitedParser(open_stream(file), budget).parse(), budget
        except TmbciError:
            raise
        except NotR:
            raise InputError(f"{path} is not a file from R's saveRDS() or save().") from None
        except (PastLimit, RecursionError) as error:
            raise InputError(
                f"{path} is damaged, or passes a limit: "
                f"{error if isinstance(error, PastLimit) else TOO_DEEP}. Save only data, "
                "parameters, map and random, with the items that the template reads."
            ) from None
        except Warning:  # which a filter has turned into an error
            raise
        except Exception as error:  # rdata and each decompressor have errors of their own
            raise InputError(
                f"{path} is damaged ({type(error).__name__}: {error!s:.200}). Save it again."
            ) from None
