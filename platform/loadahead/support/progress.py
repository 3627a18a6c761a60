"""A progress bar for a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

Advance = Callable[[float], None]


@contextmanager
def progress_bar(title: str) -> Iterator[Advance]:
    """Yields a function that takes each further fraction done. Without a terminal or notebook, nothing is shown."""
    console = Console(stderr=True)
    if console.is_jupyter:
        with _notebook_bar(title) as advance:
            yield advance
        return
    # What a program prints meanwhile must still go to its own standard output.
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as progress:
        task = progress.add_task(title, total=1)
        yield lambda fraction: progress.advance(task, fraction)


@contextmanager
def _notebook_bar(title: str) -> Iterator[Advance]:
    """Plain HTML, since Rich's own bar needs the notebook to have widgets installed."""
    from IPython.display import display

    def bar(percent: int) -> dict[str, str]:
        html = f'{title} <progress max="100" value="{percent}"></progress> {percent}%'
        return {"text/html": html, "text/plain": f"{title} {percent}%"}

    done, handle = 0.0, display(bar(0), raw=True, display_id=True)

    def advance(fraction: float) -> None:
        nonlocal done
        shown, done = round(100 * done), done + fraction
        if round(100 * done) != shown:
            handle.update(bar(round(100 * done)), raw=True)

    try:
        yield advance
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)
