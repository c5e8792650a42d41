// The Python face of the engine's kernels. The GIL is released wherever the work outlasts that.
#include <algorithm>
#include <optional>

#include "binding.hpp"
#include "engine.hpp"

namespace {

constexpr int MAX_PATCH = 256;       // px a side; sums over more could overflow
constexpr size_t BRIEF = 1 << 18;    // products, or a tenth as many pixels: some tens of microseconds

// Taking the GIL back from another thread can take far longer than a short kernel does.
struct ReleasedIfLong {
  std::optional<py::gil_scoped_release> released;
  explicit ReleasedIfLong(size_t products) {
    if (products > BRIEF) released.emplace();
  }
};

Array<uint8_t> crop(const BoundPyramid& self, const Numbers& values, std::array<py::ssize_t, 2> size,
                    double angle) {
  const Box box = box_of(values.data());
  check_size(size[0], size[1]);
  require(std::isfinite(angle), "an angle must be finite");
  Array<uint8_t> result(Shape{size[1], size[0], 3});
  uint8_t* out = result.mutable_data();
  const ReleasedIfLong released(10 * size[0] * size[1]);
  self.pyramid.crop(box, angle, size[0], size[1], out);
  return result;
}

Array<uint8_t> level(const BoundPyramid& self, int halvings) {
  require(halvings >= 0, "the halvings must be 0 or more");
  Picture whole;
  {
    py::gil_scoped_release released;
    whole = self.pyramid.level(std::min(halvings, self.pyramid.levels() - 1));
  }
  return Array<uint8_t>(Shape{whole.height, whole.width, 3}, whole.pixels);
}

Array<uint8_t> grey_patch(const BoundPyramid& self, const Numbers& box, int side) {
  require(side > 0 && side <= MAX_PATCH, "a patch's side must be from 1 to 256");
  Array<uint8_t> result(Shape{side, side});
  self.pyramid.crop_grey(box_of(box.data()), side, side, result.mutable_data());
  return result;
}

py::tuple find_patch(const BoundPyramid& self, const Array<uint8_t>& given, const Numbers& box,
                     int side) {
  const Picture patch = picture_of(given, true);
  require(side >= std::max(patch.width, patch.height), "the patch must fit in the region");
  const Array<uint8_t> region = grey_patch(self, box, side);
  const PatchMatch best = match_patch(picture_of(region, true), patch);
  return py::make_tuple(best.correlation, best.x, best.y);
}

double deviation_in(const BoundPyramid& self, const Numbers& box) {
  constexpr int SIDE = 16;
  uint8_t pixels[SIDE * SIDE * 3];
  self.pyramid.crop(box_of(box.data()), 0, SIDE, SIDE, pixels);
  return deviation({pixels, SIDE, SIDE});
}

bool bound_is_monochrome(const Array<uint8_t>& given) {
  const Picture image = picture_of(given);
  return is_monochrome(image, std::max(std::min(image.width, image.height) / 24, 1));
}

Array<uint8_t> bound_thumbnail(const Array<uint8_t>& given, int step) {
  const Picture image = picture_of(given);
  require(step > 0 && step <= std::min(image.width, image.height), "the step must fit in the image");
  Array<uint8_t> result(Shape{image.height / step, image.width / step});
  uint8_t* out = result.mutable_data();
  py::gil_scoped_release released;
  thumbnail(image, step, out);
  return result;
}

py::object bound_camera_motion(const Array<uint8_t>& before, const Array<uint8_t>& after, int grid,
                               int min_votes, double min_corner, double tolerance) {
  const Picture earlier = picture_of(before, true), later = picture_of(after, true);
  require(shape_of(before) == shape_of(after), "the thumbnails must have one size");
  require(grid > 0 && grid <= 64 && min_votes >= 2, "the grid must be 1 to 64, with 2 votes or more");
  double motion[6];
  bool moved;
  {
    py::gil_scoped_release released;
    moved = camera_motion(earlier, later, {grid, min_votes, min_corner, tolerance}, motion);
  }
  if (!moved) return py::none();
  return py::make_tuple(motion[0], motion[3], motion[2], motion[5]);
}

Array<float> bound_cosines(const Array<float>& some, const Array<float>& others) {
  require(some.ndim() == 2 && others.ndim() == 2 && some.shape(1) == others.shape(1),
          "embeddings must be rows of one length");
  Array<float> result(Shape{some.shape(0), others.shape(0)});
  float* out = result.mutable_data();
  const size_t rows = some.shape(0), columns = others.shape(0), length = some.shape(1);
  const ReleasedIfLong released(rows * columns * length);
  cosines(some.data(), rows, others.data(), columns, length, out);
  return result;
}

py::list bound_touching(const std::vector<Numbers>& some, const std::vector<Numbers>& others) {
  py::list pairs;
  if (some.empty() || others.empty()) return pairs;
  std::vector<double> values;
  for (const auto* boxes : {&some, &others}) {
    for (const Numbers& box : *boxes) {
      for (const double value : box) require(std::isfinite(value), "a box must be finite"), values.push_back(value);
    }
  }
  for (const Touch& each : touching(values.data(), some.size(), &values[4 * some.size()], others.size())) {
    pairs.append(py::make_tuple(each.row, each.column, each.area));
  }
  return pairs;
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  bind_pyramid(module)
      .def("crop", &crop)
      .def("level", &level)
      .def("grey_patch", &grey_patch)
      .def("find_patch", &find_patch)
      .def("deviation", &deviation_in);
  module.def("is_monochrome", &bound_is_monochrome);
  module.def("thumbnail", &bound_thumbnail);
  module.def("camera_motion", &bound_camera_motion);
  module.def("touching", &bound_touching);
  module.def("cosines", &bound_cosines);
}
