"""Checks that each definition is in its folder's namespace, and that none is made twice."""

from collections.abc import Iterator

from definitions import Definition


def namespace_faults(definitions: list[Definition], layers: list[dict[str, str]]) -> Iterator[str]:
    """One fault for each source and wrong namespace."""
    expected = {folder: names.split() for layer in layers for folder, names in layer.items()}
    declared = {name for names in expected.values() for name in names}
    seen = set()
    for found in definitions:
        wanted = expected.get(str(found.source.parent))
        if wanted is None or (found.source.name == "main.cpp" and not found.namespace):
            continue
        # The innermost counts: dynkin::mesh is not a private part of dynkin.
        owner = max((name for name in declared if f"{found.namespace}::".startswith(f"{name}::")),
                    key=len, default=None)
        specialises_library = owner is None and found.name.endswith(">")
        if owner in wanted or specialises_library or (found.source, found.namespace) in seen:
            continue
        seen.add((found.source, found.namespace))
        yield (f"{found.source}:{found.line}: {found.name} is in "
               f"{found.namespace or 'the global namespace'}, not in {' or '.join(wanted)}")


def duplicate_faults(definitions: list[Definition]) -> Iterator[str]:
    """The compiler sees a clash within a file. Between files, the linker silently picks one."""
    first: dict[tuple[str, str], Definition] = {}
    for found in definitions:
        if found.is_file_local:
            continue
        earlier = first.setdefault((found.namespace, found.name), found)
        if earlier.source != found.source:
            yield (f"{found.source}:{found.line}: {found.namespace}::{found.name} is also defined "
                   f"at {earlier.source}:{earlier.line}")
