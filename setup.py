"""Package metadata. It stays out of pyproject.toml so that pip and colcon can share one root."""

from pathlib import Path

from setuptools import Extension, find_packages, setup

# `colcon build --symlink-install` runs a link to this file, beside links to only some of the rest.
ROOT = Path(__file__).resolve().parent
ENGINE, PLUGINS = "tracker_core/kernels", "plugins/tracker_plugins/kernels"
# Both extensions crop and follow points, and each has its own copy of that code.
SHARED = [f"{ENGINE}/pyramid.cpp", f"{ENGINE}/lucas_kanade.cpp"]

# Portable on purpose: no -march=native. The kernels choose AVX2 at run time.
COMPILE_FLAGS = ["-std=c++17", "-O3", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd"]
# Python passes on its own -fwrapv, which keeps loops from being vectorised and halves their speed.
COMPILE_FLAGS += ["-fno-wrapv"]

# Not onnx: its dependencies make pip replace ROS's NumPy 1.x with 2.
LEARNED = [
    "huggingface_hub>=0.23",
    "onnxruntime>=1.12",  # the last that takes ROS 2 Humble's NumPy, 1.21.5
    "safetensors>=0.4",
    # Later ones ask for 1.21.6, which pip would meet with NumPy 2, and that breaks Humble.
    'numpy<2; python_version < "3.11"',
]


def files(pattern: str) -> list[str]:
    """The files that match, relative to the root, as setuptools wants them."""
    return sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob(pattern))


def extensions() -> list[Extension]:
    """The compiled kernels. They are optional: without them their reference implementations run."""
    try:
        import pybind11
    except ImportError:
        headers = []  # rosdep's pybind11-dev has no Python module, and is on the compiler's path
    else:
        headers = [pybind11.get_include()]
    sources = {
        "tracker_core.kernels._native": files(f"{ENGINE}/*.cpp"),
        "tracker_plugins.kernels._native": [*files(f"{PLUGINS}/**/*.cpp"), *SHARED],
    }
    return [
        Extension(
            name,
            sources=own,
            depends=[*files(f"{ENGINE}/*.hpp"), *files(f"{PLUGINS}/**/*.hpp")],
            include_dirs=[*headers, str(ROOT / ENGINE)],
            extra_compile_args=[*COMPILE_FLAGS, "-fvisibility=hidden", "-g0"],
            language="c++",
            optional=True,
        )
        for name, own in sources.items()
    ]


setup(
    name="keepsight",
    version="0.1.0",
    description="Fast, model-free tracking of any objects in video, on a CPU",
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[
        *find_packages(include=["tracker_*"]),
        *find_packages("plugins", include=["tracker_plugins", "tracker_plugins.*"]),
    ],
    package_dir={"tracker_plugins": "plugins/tracker_plugins"},
    package_data={"": ["py.typed", "*.pyi"], "tracker_app.view": ["page/*.*", "page/regions/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/keepsight"]),
        ("share/keepsight", ["package.xml"]),
        ("share/keepsight/launch", files("launch/*.launch.py")),
        ("share/keepsight/config", files("config/*.*")),
    ],
    ext_modules=extensions(),
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "opencv-contrib-python>=4.5.4",
        "pluggy>=0.13",
        "PyYAML>=5.4",
        "typer>=0.9",
        "rich>=11.2",
    ],
    extras_require={
        "bags": ["mcap", "rosbags>=0.11"],
        "batch": ["dask[distributed]>=2024.1"],
        "video": ["av>=12"],
        "view": ["aiohttp>=3.8"],
        "plot": ["matplotlib>=3.5"],
        "surf": ["mahotas"],
        "learned": LEARNED,
        "find": LEARNED,
        # For detectors other than the pinned one and YOLO's exports.
        "transformers": ["pillow", "timm", "torch", "transformers>=4.45"],
        "dev": [
            *LEARNED,
            "aiohttp>=3.8",
            "av>=12",
            "dask[distributed]>=2024.1",
            "filterpy",
            "hypothesis",
            "import-linter>=2.18",
            "mahotas",
            "matplotlib>=3.5",
            "mcap",
            "mypy",
            "onnx",
            "pillow",
            "playwright",
            "pybind11>=2.9",
            "pytest>=7",
            "pytest-xdist",
            "rosbags",
            "ruff",
            "setuptools>=64",
            "types-PyYAML",
        ],
    },
    entry_points={
        "console_scripts": [
            "keepsight = tracker_app.main:main",
            "tracker_node = tracker_ros.main:main",
            "camera_node = tracker_ros.camera:main",
        ],
        "keepsight": ["builtin = tracker_plugins"],
    },
    classifiers=[
        "Programming Language :: Python :: 3",
        "Programming Language :: C++",
        "Topic :: Scientific/Engineering :: Image Recognition",
        "Typing :: Typed",
    ],
    zip_safe=False,
)
