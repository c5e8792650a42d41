// The Python face of the plugins' kernels. Each call checks all its arguments first, so one that
// raises has changed nothing, and then works without the GIL.
#include <cstring>
#include <memory>
#include <type_traits>

#include "binding.hpp"
#include "dcf/model.hpp"

namespace {

constexpr double MIN_SIDE = 1e-6;  // px

// The pixels of a `Frame`, which keeps one pyramid for all its targets.
class Pixels {
 public:
  explicit Pixels(py::handle frame) {
    const py::type type = py::type::of<BoundPyramid>();
    held_ = frame.attr("shared")(type, type.attr("_later")(type, frame.attr("image")));
    require(py::isinstance<BoundPyramid>(held_), "the frame must share a pyramid");
    pyramid = &held_.cast<const BoundPyramid&>().pyramid;
  }

  const Pyramid* pyramid;

 private:
  py::object held_;
};

Box sound_box(const double* values) {
  const Box box = box_of(values);
  require(box.width >= MIN_SIDE && box.height >= MIN_SIDE, "a box must have a width and a height");
  return box;
}

std::vector<Box> boxes_of(const Array<double>& rows, py::ssize_t count = -1) {
  require(rows.ndim() == 2 && rows.shape(1) == 4, "boxes must be (count, 4)");
  require(count < 0 || rows.shape(0) == count, "there must be a box for each model");
  std::vector<Box> boxes;
  for (py::ssize_t i = 0; i < rows.shape(0); ++i) boxes.push_back(sound_box(rows.data(i)));
  return boxes;
}

py::tuple numbers(const Box& box) { return py::make_tuple(box.x, box.y, box.width, box.height); }

// The tuple keeps its items alive while the GIL is away.
template <typename T>
std::vector<T*> instances(const py::tuple& items, bool none_allowed = false) {
  std::vector<T*> all;
  for (const py::handle item : items) {
    require(py::isinstance<T>(item) || (none_allowed && item.is_none()), "models and evidence must be of one kind");
    all.push_back(item.is_none() ? nullptr : &item.cast<T&>());
  }
  return all;
}

template <typename T>
py::class_<T> bind_plain_data(py::module_& module, const char* name) {
  static_assert(std::is_trivially_copyable_v<T>);
  auto save = [](const T& self) { return py::bytes(reinterpret_cast<const char*>(&self), sizeof(T)); };
  auto load = [](const py::bytes& state) {
    require(py::len(state) == sizeof(T), "the state must come from this build of keepsight");
    std::unique_ptr<T> self(new T);
    std::memcpy(static_cast<void*>(self.get()), PyBytes_AsString(state.ptr()), sizeof(T));
    return self;
  };
  return py::class_<T>(module, name).def(py::pickle(save, load));
}

// For each model, its box, confidence and evidence, or None.
template <typename Model, typename Input>
py::list look_with(const py::tuple& given, const Input& input, const Array<double>& rows) {
  using Evidence = typename Model::Evidence;
  const std::vector<Model*> models = instances<Model>(given);
  std::vector<Box> boxes = boxes_of(rows, models.size());
  std::vector<std::unique_ptr<Evidence>> evidence;
  std::vector<double> confidences;
  {
    py::gil_scoped_release released;
    for (size_t i = 0; i < models.size(); ++i) {
      evidence.push_back(std::make_unique<Evidence>());
      confidences.push_back(models[i]->look(input, boxes[i], *evidence[i]));
    }
  }
  py::list answers;
  for (size_t i = 0; i < models.size(); ++i) {
    if (confidences[i] < 0) answers.append(py::none());
    else answers.append(py::make_tuple(numbers(boxes[i]), confidences[i], std::move(evidence[i])));
  }
  return answers;
}

// Each model learns from its evidence, or from its box if it has none.
template <typename Model, typename Input>
void learn_with(const py::tuple& given, const Input& input, const Array<double>& rows, const py::tuple& seen) {
  const std::vector<Model*> models = instances<Model>(given);
  const std::vector<Box> boxes = boxes_of(rows, models.size());
  const auto evidence = instances<typename Model::Evidence>(seen, true);
  require(evidence.size() == models.size(), "there must be evidence, or None, for each model");
  py::gil_scoped_release released;
  for (size_t i = 0; i < models.size(); ++i) {
    evidence[i] ? models[i]->learn(*evidence[i]) : models[i]->learn_at(input, boxes[i]);
  }
}

double time_of(py::handle frame) { return frame.attr("time").cast<double>(); }

Array<double> checked_camera(const Array<double>& camera) {
  require(shape_of(camera) == Shape{2, 3}, "the camera's motion must be (2, 3)");
  return camera;
}

std::unique_ptr<DcfModel> start_dcf(py::handle frame, const Numbers& values, const std::array<double, 12>& given) {
  DcfSettings settings;
  static_assert(sizeof(settings) == sizeof(given));
  std::memcpy(&settings, given.data(), sizeof(settings));
  require(settings.window >= 3 && settings.window <= 8, "the window must be from 3 to 8 target sizes");
  const Box box = sound_box(values.data());
  const Pixels pixels(frame);
  const Scene scene{*pixels.pyramid, time_of(frame)};
  py::gil_scoped_release released;
  return std::make_unique<DcfModel>(scene, box, settings);
}

py::list look_dcf(const py::tuple& models, py::handle frame, const Array<double>& boxes) {
  const Pixels pixels(frame);
  const py::object previous = frame.attr("previous");
  if (previous.is_none()) return look_with<DcfModel>(models, Scene{*pixels.pyramid, time_of(frame)}, boxes);
  const Pixels before(previous);
  const Array<double> camera = checked_camera(frame.attr("camera_motion").cast<Array<double>>());
  return look_with<DcfModel>(models, Scene{*pixels.pyramid, time_of(frame), before.pyramid, camera.data()}, boxes);
}

void learn_dcf(const py::tuple& models, py::handle frame, const Array<double>& boxes, const py::tuple& evidence) {
  const Pixels pixels(frame);
  learn_with<DcfModel>(models, Scene{*pixels.pyramid, time_of(frame)}, boxes, evidence);
}

py::list search_dcf(const DcfModel& self, py::handle frame, const Array<double>& rows, const Array<double>& given) {
  const std::vector<Box> regions = boxes_of(rows);
  require(shape_of(given) == Shape{rows.shape(0), 2}, "there must be a width and a height for each region");
  std::vector<Size> sizes;
  for (size_t i = 0; i < regions.size(); ++i) {
    const Box box = sound_box(Numbers{0, 0, *given.data(i, 0), *given.data(i, 1)}.data());
    sizes.push_back({box.width, box.height});
    const DcfModel::Tile tile = self.tile(regions[i], sizes[i]);
    require(std::max(tile.columns, tile.rows) <= DcfModel::MAX_TILE_SIDE &&
                tile.columns * tile.rows <= DcfModel::MAX_TILE_CELLS,
            "a region must not be hundreds of target sizes across");
  }
  const Pixels pixels(frame);
  std::vector<Box> found;
  {
    py::gil_scoped_release released;
    for (size_t i = 0; i < regions.size(); ++i) self.search(*pixels.pyramid, regions[i], sizes[i], found);
  }
  py::list boxes;
  for (const Box& box : found) boxes.append(numbers(box));
  return boxes;
}

std::unique_ptr<FlowModel> start_flow(py::handle frame, const Numbers& box) {
  return std::make_unique<FlowModel>(*Pixels(frame).pyramid, sound_box(box.data()));
}

py::list look_flow(const py::tuple& models, py::handle frame, const Array<double>& boxes) {
  return look_with<FlowModel>(models, *Pixels(frame).pyramid, boxes);
}

void learn_flow(const py::tuple& models, py::handle frame, const Array<double>& boxes, const py::tuple& evidence) {
  learn_with<FlowModel>(models, *Pixels(frame).pyramid, boxes, evidence);
}

Array<float> embed(py::handle frame, const Array<double>& rows, double angle,
                   const std::array<Array<float>, 4>& given, const std::array<float, 5>& parts) {
  using embedding::CELLS, embedding::LENGTH, embedding::SIDE, embedding::ZONES;
  const std::vector<Box> boxes = boxes_of(rows);
  require(std::isfinite(angle), "an angle must be finite");
  require(given[0].size() == CELLS && given[1].size() == ZONES * CELLS && given[2].size() == SIDE * SIDE &&
              given[3].size() == SIDE * SIDE,
          "the weights must be those of cells, zones, core and ring");
  const embedding::Weights weights{given[0].data(), given[1].data(), given[2].data(), given[3].data()};
  const embedding::Shares shares{parts[0], parts[1], parts[2], parts[3], parts[4]};
  const Pixels pixels(frame);
  Array<float> result(Shape{rows.shape(0), LENGTH});
  float* out = result.mutable_data();
  {
    py::gil_scoped_release released;
    for (const Box& box : boxes) embedding::embed(*pixels.pyramid, box, angle, weights, shares, out), out += LENGTH;
  }
  return result;
}

// A filter takes about a microsecond, which is too short for letting go of the GIL to pay.

constexpr int FILTER = (STATE + 1) * STATE;

Array<double> copy_of(const Array<double>& states) {
  require(states.ndim() == 3 && states.shape(1) == STATE + 1 && states.shape(2) == STATE,
          "states must be (count, 9, 8): each is a mean, and then its covariance");
  return Array<double>(shape_of(states), states.data());
}

Array<double> predict(const Array<double>& states, const Array<double>& camera, double dt,
                      const Numbers& noise, double memory) {
  checked_camera(camera);
  Array<double> next = copy_of(states);
  for (double *x = next.mutable_data(), *end = x + next.size(); x < end; x += FILTER) {
    kalman_predict(x, x + STATE, camera.data(), dt, noise.data(), memory);
  }
  return next;
}

Array<double> update(const Array<double>& states, const Array<double>& z, const Array<double>& variances) {
  Array<double> next = copy_of(states);
  require(z.ndim() == 2 && z.shape(0) == states.shape(0) && z.shape(1) <= STATE && shape_of(z) == shape_of(variances),
          "each state must have a measurement of up to 8 values, and a variance for each");
  double* x = next.mutable_data();
  for (py::ssize_t i = 0, count = z.shape(1); i < z.shape(0); ++i, x += FILTER) {
    kalman_update(x, x + STATE, z.data() + i * count, variances.data() + i * count, count);
  }
  return next;
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  bind_pyramid(module).attr("_later") = py::module_::import("functools").attr("partial");
  bind_plain_data<DcfModel::Evidence>(module, "DcfEvidence");
  bind_plain_data<DcfModel>(module, "DcfModel")
      .def(py::init(&start_dcf))
      .def_static("look", &look_dcf)
      .def_static("learn", &learn_dcf)
      .def("search", &search_dcf);
  bind_plain_data<FlowModel::Evidence>(module, "FlowEvidence");
  bind_plain_data<FlowModel>(module, "FlowModel")
      .def(py::init(&start_flow))
      .def_static("look", &look_flow)
      .def_static("learn", &learn_flow);
  module.def("embed", &embed);
  module.def("kalman_predict", &predict);
  module.def("kalman_update", &update);
}
