"""Package metadata, for pip and for colcon."""

from setuptools import setup

NAME = "keepsight_example"

setup(
    name=NAME,
    version="0.1.0",
    description="A keepsight plugin to copy",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[NAME],
    install_requires=["keepsight"],
    extras_require={"test": ["pytest"]},
    # This is all that keepsight needs in order to find the package.
    entry_points={"keepsight": [f"{NAME} = {NAME}"]},
    # And this, with package.xml, makes it a ROS package.
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
)
