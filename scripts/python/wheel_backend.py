"""Builds the Python package for pip (PEP 517), with CMake and the standard library alone."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["CMakeLists.txt", "README.md", "pyproject.toml", "cases", "docs", "mesh", "models",
           "scripts", "solver"]
PYTHON = f"cp{sys.version_info.major}{sys.version_info.minor}"
Settings = dict[str, str] | None


def project(pattern: str) -> str:
    return str(re.findall(pattern, (ROOT / "CMakeLists.txt").read_text("utf-8"))[0])


VERSION = project(r"project\(dynkin VERSION (\S+)")
SUMMARY = project(r'DESCRIPTION "(.*)"')
# NumPy is an extra: as a requirement, it would stop an installation that has no index in reach.
METADATA = f"""\
Metadata-Version: 2.1
Name: dynkin
Version: {VERSION}
Summary: {SUMMARY}
Requires-Python: >=3.10
Provides-Extra: numpy
Requires-Dist: numpy; extra == "numpy"
"""


def suits(build: Path) -> bool:
    """Whether the folder is configured to build these sources for an interpreter like this one."""
    cache = build / "CMakeCache.txt"
    text = cache.read_text("utf-8", "replace") if cache.exists() else ""
    entries = dict(re.findall(r"^(\w+):\w+=(.*)$", text, re.MULTILINE))
    return (entries.get("DYNKIN_PYTHON", "").upper() in ("ON", "1", "TRUE")
            and entries.get("DYNKIN_PYTHON_ABI") == sysconfig.get_config_var("SOABI")
            and Path(entries["CMAKE_HOME_DIRECTORY"]).resolve() == ROOT
            and Path(entries["Python_EXECUTABLE"]).exists()
            and any((build / name).exists() for name in ("build.ninja", "Makefile")))


def cmake(*words: str | Path) -> None:
    if shutil.which("cmake") is None:
        sys.exit("dynkin needs CMake and its libraries: run scripts/install-packages build")
    subprocess.run(["cmake", *words], check=True)


def built_folder(settings: Settings) -> Path:
    """Compiling takes minutes, so a build that suits is used again. Any other is left alone."""
    build = ROOT / (settings or {}).get("build-dir", "build")
    if not suits(build):
        build = build.with_name(f"{build.name}-{PYTHON}")
    if not suits(build):
        is_new = not (build / "CMakeCache.txt").exists()
        # A virtual environment's base outlives it, and the build is kept.
        cmake("-S", ROOT, "-B", build, "-DDYNKIN_TESTS=OFF", "-DDYNKIN_PYTHON=ON",
              f"-DPython_EXECUTABLE={Path(sys.executable).resolve()}",
              *(["-GNinja"] if is_new and shutil.which("ninja") else []))
    cmake("--build", build, "--target", "dynkin_python",
          "--parallel", str(len(os.sched_getaffinity(0))))
    return build


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as stage:
        cmake("--install", built_folder(config_settings), "--component", "wheel", "--strip",
              "--prefix", stage)
        files = {str(path.relative_to(stage)): path.read_bytes()
                 for path in sorted(Path(stage).rglob("*")) if path.is_file()}
    tag = f"{PYTHON}-{PYTHON}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info = f"dynkin-{VERSION}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: dynkin\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    record = "".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()

    name = f"dynkin-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    def source(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        return None if Path(entry.name).name in ("results", "__pycache__") else entry

    stem = f"dynkin-{VERSION}"
    with (tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as archive,
          tempfile.NamedTemporaryFile("w") as metadata):
        metadata.write(METADATA)
        metadata.flush()
        archive.add(metadata.name, f"{stem}/PKG-INFO")
        for name in SOURCES:
            archive.add(ROOT / name, f"{stem}/{name}", filter=source)
    return f"{stem}.tar.gz"
