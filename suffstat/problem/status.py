"""How every command ends: status 0 when done, 2 for bad input, 1 for any other failure."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator

from suffstat.core.errors import InputError, SuffstatError, SuffstatWarning


@contextlib.contextmanager
def exit_status() -> Iterator[None]:
    """Turn the failures that a user can act on into a message and an exit status, with no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the terminal cannot show is no failure
            stream.reconfigure(errors="backslashreplace")
    try:
        yield
    except BrokenPipeError:  # the output went to a reader such as `head`; typer ends quietly
        raise
    except (SuffstatError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None
    except KeyboardInterrupt:
        print("Interrupted. Earlier results are whole.", file=sys.stderr)
        raise SystemExit(130) from None


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the text of each distinct `SuffstatWarning`, for a report. Other warnings show as usual."""
    messages: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *place: object) -> None:
            if not issubclass(category, SuffstatWarning):
                show(message, category, *place)  # type: ignore[arg-type]
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.simplefilter("always", SuffstatWarning)
        warnings.showwarning = collect  # type: ignore[assignment]
        yield messages
