"""How the benchmark stops when a figure cannot be had, or could not be trusted."""


class BenchmarkError(Exception):
    """Its message is for the person who ran the benchmark."""


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise BenchmarkError(f"{what}: expected {wanted}, found {found}")
