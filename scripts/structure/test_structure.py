"""Each check on small made-up trees: the faults that it must find, and what it must let pass."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from check import find_faults

LAYERS = [
    {"core": "app"},
    {"core/reading": "app::reading"},
    {"left": "app::left", "right": "app::right app::spare"},
    {"formats": "app::formats"},
]
ONLY = {"formats": ["core"]}


def faults_in(files: dict[str, str]) -> list[str]:
    with tempfile.TemporaryDirectory() as root:
        for name, text in files.items():
            path = Path(root, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text + "\n")
        return find_faults(Path(root), LAYERS, ONLY)


class Includes(unittest.TestCase):
    def test_own_earlier_and_library_headers_pass(self) -> None:
        text = '#include "left/b.hpp"\n#include "core/a.hpp"\n#include <vector>'
        self.assertEqual(faults_in({"core/a.hpp": "", "left/b.hpp": "", "left/b.cpp": text}), [])

    def test_wrong_directions_fail(self) -> None:
        for folder, header in [("core", "left/b.hpp"), ("core", "core/reading/b.hpp"),
                               ("left", "right/b.hpp"), ("right", "left/b.hpp"),
                               ("formats", "left/b.hpp"), ("left", "tests/b.hpp")]:
            with self.subTest(folder=folder, header=header):
                self.assertEqual(faults_in({f"{folder}/a.cpp": f'#include "{header}"', header: ""}),
                                 [f"{folder}/a.cpp:1: {folder} may not include {header}"])

    def test_spelling_does_not_hide_an_include(self) -> None:
        for line in ['#include "../left/b.hpp"', "#include <left/b.hpp>", '# include"left/b.hpp"']:
            with self.subTest(line):
                self.assertEqual(faults_in({"core/a.cpp": line, "left/b.hpp": ""}),
                                 ["core/a.cpp:1: core may not include left/b.hpp"])

    def test_unknown_folders_fail(self) -> None:
        for folder in ["extra", "core/extra"]:
            self.assertEqual(faults_in({f"{folder}/a.hpp": ""}),
                             [f"{folder}: this folder is not in the table of layers"])


class Namespaces(unittest.TestCase):
    def test_own_and_nested_namespaces_pass(self) -> None:
        self.assertEqual(faults_in({
            "left/a.hpp": "namespace app { struct Declared; namespace left { struct A {}; } }",
            "left/a.cpp": "namespace app::left::detail { namespace { int f() { return 1; } } }",
            "left/hash.hpp": "namespace std { template <> struct hash<app::left::A> {}; }",
            "left/main.cpp": "int main() {}",
            "right/a.hpp": "namespace app::spare { struct A {}; }"}), [])

    def test_other_namespaces_fail(self) -> None:
        for folder, namespace, wanted in [("left", "app", "app::left"),
                                          ("left", "app::leftover", "app::left"),
                                          ("left", "app::right", "app::left"),
                                          ("core", "app::left", "app")]:
            with self.subTest(folder=folder, namespace=namespace):
                self.assertEqual(
                    faults_in({f"{folder}/a.hpp": f"namespace {namespace} {{ struct A {{}}; }}"}),
                    [f"{folder}/a.hpp:1: A is in {namespace}, not in {wanted}"])

    def test_a_definition_after_the_namespace_fails(self) -> None:
        self.assertEqual(faults_in({"core/a.cpp": "namespace app {}\nvoid f() {}"}),
                         ["core/a.cpp:2: f() is in the global namespace, not in app"])


class Duplicates(unittest.TestCase):
    def faults(self, first: str, second: str) -> list[str]:
        return faults_in({"core/a.hpp": f"namespace app {{ {first} }}",
                          "core/b.cpp": f"namespace app {{ {second} }}"})

    def test_two_definitions_fail(self) -> None:
        for name, first, second in [
            ("A", "struct A { int i; };", "class A final : public B { double x; };"),
            ("A", "struct A {};", "enum class A : int { one };"),
            ("A", "using A = int;", "template <class T> struct A {};"),
            ("A", "template <class T> requires std::integral<T> struct A {};", "union A {};"),
            ("limit", "inline constexpr int limit = 1;", "inline const double limit{2};"),
            ("f(double, const std::map<int,B>&)",
             "inline int f(double x, const std::map<int, B>& m = {}) { return 1; }",
             "[[nodiscard]] int f(const double y, const std::map<int, B>&) { return 2; }"),
        ]:
            with self.subTest(first=first, second=second):
                self.assertEqual(self.faults(first, second),
                                 [f"core/b.cpp:1: app::{name} is also defined at core/a.hpp:1"])

    def test_distinct_things_of_one_name_pass(self) -> None:
        for first, second in [
            ("struct A;", "struct A {};"),
            ("int f(int i);", "int f(int i) { return i; }"),
            ("struct A {};", "namespace { struct A {}; }"),
            ("struct A {};", "namespace detail { struct A {}; }"),
            ("struct A {};", "struct B { struct A {}; }; void f() { struct A {}; }"),
            ("struct A {};", '/* struct A {}; */ auto text = R"(struct A {};)";'),
            ("template <class T> struct A {};", "template <> struct A<int> {};"),
            ("inline void f(int) {}", "inline void f(double) {}"),
            ("inline void f(std::string) {}", "inline void f(std::string_view) {}"),
            ("inline void f(const A) {}", "inline void f(const B) {}"),
            ("inline void f(const A& a) {}", "inline void f(A& a) {}"),
        ]:
            with self.subTest(first=first, second=second):
                self.assertEqual(self.faults(first, second), [])


class Command(unittest.TestCase):
    def test_a_tree_without_sources_fails(self) -> None:
        with tempfile.TemporaryDirectory() as root:
            command = [sys.executable, "-B", str(Path(__file__).with_name("check.py")), root]
            result = subprocess.run(command, capture_output=True, text=True)
        self.assertEqual(result.returncode, 1)
        self.assertIn("no C++ sources", result.stdout)
