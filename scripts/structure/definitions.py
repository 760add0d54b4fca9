"""Lists what the sources define at namespace scope, as Universal Ctags reads them."""

import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

CTAGS = ["ctags", "--options=NONE", "--language-force=C++", "--output-format=json", "-f", "-",
         "--kinds-C++=cfgstuv", "--fields=+nS", "--fields-C++=+{specialization}{properties}",
         "--sort=no"]
TYPE_WORDS = {"bool", "char", "const", "double", "float", "int", "long", "short", "unsigned"}


@dataclass(frozen=True)
class Definition:
    source: Path
    line: int
    namespace: str  # without its anonymous parts
    name: str  # with a specialisation's arguments, and a function's parameter types
    is_file_local: bool


def parameter_type(parameter: str) -> str:
    """What tells overloads apart: no name, no default, and no const on a value."""
    words: list[str] = re.findall(r"\w+|::|\S", parameter.partition("=")[0])
    before = [word for word in words[:-1] if word != "const"]
    if before and before[-1] != "::" and words[-1].isidentifier() and words[-1] not in TYPE_WORDS:
        words.pop()
    if words[:1] == ["const"] and words[-1] not in ("&", "*"):
        words.pop(0)
    return re.sub(r" ?([^\w ]) ?", r"\1", " ".join(words))


def parameter_types(signature: str) -> str:
    parameters = [""]
    depth = 0
    for character in signature[1:]:
        depth += (character in "(<[{") - (character in ")>]}")
        if depth < 0:
            break
        if character == "," and depth == 0:
            parameters.append("")
        else:
            parameters[-1] += character
    return f"({', '.join(map(parameter_type, parameters))})"


def find_definitions(root: Path, sources: list[Path]) -> list[Definition]:
    listing = subprocess.run([*CTAGS, *sources], cwd=root, check=True, capture_output=True)
    definitions = []
    for tag in map(json.loads, listing.stdout.splitlines()):
        if tag.get("scopeKind", "namespace") != "namespace" or tag["name"].startswith("__anon"):
            continue
        scopes = tag.get("scope", "").split("::")
        named = [scope for scope in scopes if not scope.startswith("__anon")]
        is_static = "static" in tag.get("properties", "").split(",")
        name = tag["name"] + tag.get("specialization", "")
        if tag["kind"] == "function":
            name += parameter_types(tag.get("signature", "()"))
        definitions.append(Definition(Path(tag["path"]), tag["line"], "::".join(named), name,
                                      is_file_local=is_static or named != scopes))
    return definitions
