// What both extensions need to take arguments from Python. Each is checked before the GIL goes.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <array>
#include <vector>

#include "pyramid.hpp"

namespace py = pybind11;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<py::ssize_t>;
using Numbers = std::array<double, 4>;

constexpr int MAX_SIDE = 1 << 15;        // px of an image or of a crop
constexpr size_t MAX_PIXELS = 1 << 29;   // so that an int can index their bytes
constexpr double MAX_COORDINATE = 1e12;  // px; a double still resolves a pixel's fraction there

inline void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

inline Shape shape_of(const py::array& array) { return {array.shape(), array.shape() + array.ndim()}; }

inline void check_size(py::ssize_t width, py::ssize_t height) {
  require(width > 0 && height > 0 && width <= MAX_SIDE && height <= MAX_SIDE &&
              size_t(width * height) <= MAX_PIXELS,
          "a picture's sides must be from 1 to 32768, with 2^29 pixels at most");
}

inline Picture picture_of(const Array<uint8_t>& image, bool grey = false) {
  require(grey ? image.ndim() == 2 : image.ndim() == 3 && image.shape(2) == 3,
          grey ? "a grey image must be (height, width)" : "an image must be (height, width, 3)");
  check_size(image.shape(1), image.shape(0));
  return {image.data(), int(image.shape(1)), int(image.shape(0))};
}

inline Box box_of(const double* v) {
  for (int i = 0; i < 4; ++i) require(std::fabs(v[i]) <= MAX_COORDINATE, "a box must be finite");
  return {v[0], v[1], v[2], v[3]};
}

// Keeps the image alive for its pyramid.
struct BoundPyramid {
  Array<uint8_t> image;
  Pyramid pyramid;

  explicit BoundPyramid(const Array<uint8_t>& given) : image(given), pyramid(picture_of(image)) {}
};

inline py::class_<BoundPyramid> bind_pyramid(py::module_& module) {
  return py::class_<BoundPyramid>(module, "Pyramid", py::module_local())
      .def(py::init<const Array<uint8_t>&>());
}
