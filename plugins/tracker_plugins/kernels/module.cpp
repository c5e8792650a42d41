// The Python face of the kernels: checks shapes, then runs without the GIL.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <complex>
#include <vector>

#include "kernels.hpp"

namespace py = pybind11;

namespace {

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Spectra = Array<std::complex<float>>;
using Shape = std::vector<py::ssize_t>;

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

Shape shape_of(const py::array& array) { return {array.shape(), array.shape() + array.ndim()}; }
const float* floats(const Spectra& array) { return reinterpret_cast<const float*>(array.data()); }

// The shape of two equal spectra, without their channels.
Shape bins_of(const Spectra& a, const Spectra& b) {
  require(a.ndim() >= 2 && shape_of(a) == shape_of(b), "spectra must have one shape, channels last");
  return {a.shape(), a.shape() + a.ndim() - 1};
}

Array<float> bound_describe(const Array<uint8_t>& images) {
  require(images.ndim() == 4 && images.shape(3) == 3 && images.shape(1) > 0 &&
              images.shape(2) > 0 && images.shape(1) % CELL == 0 && images.shape(2) % CELL == 0,
          "images must be (count, height, width, 3), in whole cells");
  const py::ssize_t count = images.shape(0), rows = images.shape(1) / CELL,
                    columns = images.shape(2) / CELL, cells = rows * columns;
  Array<float> result(Shape{count, rows, columns, CHANNELS});
  float* out = result.mutable_data();
  py::gil_scoped_release released;
  for (py::ssize_t i = 0; i < count; ++i) {
    describe(images.data() + i * cells * CELL * CELL * 3, rows, columns, out + i * cells * CHANNELS);
  }
  return result;
}

Array<float> bound_balance(const Array<float>& features, const Array<float>& window,
                           float colour_power) {
  require(features.ndim() == 4 && window.ndim() == 2 && window.size() > 0 &&
              shape_of(features) == Shape{features.shape(0), window.shape(0), window.shape(1), CHANNELS},
          "features must be (count, rows, columns, 16), and the window (rows, columns)");
  Array<float> result(shape_of(features));
  float* out = result.mutable_data();
  const size_t cells = window.size(), total = features.size();
  py::gil_scoped_release released;
  for (size_t at = 0; at < total; at += cells * CHANNELS) {
    balance(features.data() + at, window.data(), cells, colour_power, out + at);
  }
  return result;
}

Array<float> bound_rescale(const Array<float>& features, float power, float floor) {
  require(features.ndim() >= 2 && features.size() > 0, "features must be (count, ...)");
  const py::ssize_t count = features.shape(0), size = features.size() / count;
  Array<float> result(Shape{count, size});
  float* out = result.mutable_data();
  py::gil_scoped_release released;
  for (py::ssize_t at = 0; at < count * size; at += size) {
    rescale(features.data() + at, size, power, floor, out + at);
  }
  return result;
}

Array<float> bound_slide(const Array<float>& features, const Array<float>& pattern) {
  require(features.ndim() == 3 && pattern.ndim() == 3 && pattern.size() > 0 &&
              features.shape(2) == CHANNELS && pattern.shape(2) == CHANNELS &&
              pattern.shape(0) <= features.shape(0) && pattern.shape(1) <= features.shape(1),
          "both must be (rows, columns, 16), and the pattern must fit in the features");
  const py::ssize_t rows = features.shape(0), columns = features.shape(1),
                    height = pattern.shape(0), width = pattern.shape(1);
  Array<float> result(Shape{rows - height + 1, columns - width + 1});
  float* out = result.mutable_data();
  py::gil_scoped_release released;
  slide(features.data(), rows, columns, pattern.data(), height, width, out);
  return result;
}

Array<float> bound_palette(const Array<uint8_t>& images, const Array<float>& weights) {
  require(images.ndim() == 4 && weights.ndim() == 2 &&
              shape_of(images) == Shape{images.shape(0), weights.shape(0), weights.shape(1), 3},
          "images must be (count, height, width, 3), and the weights (height, width)");
  const py::ssize_t count = images.shape(0), height = weights.shape(0), width = weights.shape(1);
  Array<float> result(Shape{count, PALETTE_BINS});
  float* out = result.mutable_data();
  py::gil_scoped_release released;
  for (py::ssize_t i = 0; i < count; ++i) {
    palette(images.data() + i * height * width * 3, weights.data(), height, width,
            out + i * PALETTE_BINS);
  }
  return result;
}

Spectra bound_correlate(const Spectra& filter, const Spectra& sample) {
  Spectra result(bins_of(filter, sample));
  float* out = reinterpret_cast<float*>(result.mutable_data());
  const size_t bins = result.size(), channels = sample.shape(sample.ndim() - 1);
  py::gil_scoped_release released;
  correlate(floats(filter), floats(sample), bins, channels, out);
  return result;
}

Spectra bound_fit(const Spectra& prior, const Spectra& sample, const Spectra& label,
                  float stiffness) {
  require(bins_of(prior, sample) == shape_of(label), "the label must have one value a frequency");
  Spectra result(shape_of(sample));
  float* out = reinterpret_cast<float*>(result.mutable_data());
  const size_t bins = label.size(), channels = sample.shape(sample.ndim() - 1);
  py::gil_scoped_release released;
  fit(floats(prior), floats(sample), floats(label), stiffness, bins, channels, out);
  return result;
}

Spectra bound_to_spectrum(const Array<float>& features) {
  require(shape_of(features) == Shape{WINDOW, WINDOW, CHANNELS}, "features must be (36, 36, 16)");
  Spectra result(Shape{WINDOW, FREQUENCIES, CHANNELS});
  float* out = reinterpret_cast<float*>(result.mutable_data());
  py::gil_scoped_release released;
  to_spectrum(features.data(), out);
  return result;
}

Array<float> bound_from_spectrum(const Spectra& spectrum) {
  require(shape_of(spectrum) == Shape{WINDOW, FREQUENCIES, CHANNELS},
          "a spectrum must be (36, 19, 16)");
  Array<float> result(Shape{WINDOW, WINDOW, CHANNELS});
  float* out = result.mutable_data();
  py::gil_scoped_release released;
  from_spectrum(floats(spectrum), out);
  return result;
}

Array<uint16_t> bound_colour_bins(const Array<uint8_t>& image) {
  require(image.ndim() == 3 && image.shape(2) == 3, "the image must be (height, width, 3)");
  Array<uint16_t> result(Shape{image.shape(0), image.shape(1)});
  uint16_t* out = result.mutable_data();
  const size_t pixels = result.size();
  py::gil_scoped_release released;
  colour_bins(image.data(), pixels, out);
  return result;
}

Array<float> bound_colour_chances(const Array<uint16_t>& bins, const Array<float>& histograms,
                                  float rare) {
  require(shape_of(histograms) == Shape{COLOUR_BINS, 2}, "histograms must be (32768, 2)");
  Array<float> result(shape_of(bins));
  float* out = result.mutable_data();
  const size_t pixels = result.size();
  py::gil_scoped_release released;
  colour_chances(bins.data(), pixels, histograms.data(), rare, out);
  return result;
}

// These three are over too soon for letting go of the GIL to pay.

using State = std::pair<Array<double>, Array<double>>;

State copy_of(const Array<double>& x, const Array<double>& P) {
  require(shape_of(x) == Shape{STATE} && shape_of(P) == Shape{STATE, STATE},
          "the state must be (8), and its covariance (8, 8)");
  return {Array<double>(shape_of(x), x.data()), Array<double>(shape_of(P), P.data())};
}

State bound_kalman_predict(const Array<double>& x, const Array<double>& P,
                           const Array<double>& camera, double dt, std::array<double, 4> noise,
                           double memory) {
  require(shape_of(camera) == Shape{2, 3}, "the camera's motion must be (2, 3)");
  State next = copy_of(x, P);
  kalman_predict(next.first.mutable_data(), next.second.mutable_data(), camera.data(), dt,
                 noise.data(), memory);
  return next;
}

State bound_kalman_update(const Array<double>& x, const Array<double>& P, const Array<double>& z,
                          const Array<double>& variances) {
  require(z.ndim() == 1 && z.size() <= STATE && shape_of(z) == shape_of(variances),
          "a measurement must have up to 8 values, and a variance for each");
  State next = copy_of(x, P);
  kalman_update(next.first.mutable_data(), next.second.mutable_data(), z.data(), variances.data(),
                z.size());
  return next;
}

py::tuple bound_consensus(const Array<float>& places, const Array<float>& moves, double agreement) {
  require(places.ndim() == 2 && places.shape(0) > 0 && places.shape(1) == 2 &&
              shape_of(places) == shape_of(moves),
          "places and moves must both be (count, 2)");
  const Consensus found = consensus(places.data(), moves.data(), places.shape(0), agreement);
  return py::make_tuple(found.x, found.y, found.count, found.growth, found.misfit);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  module.def("kalman_predict", &bound_kalman_predict);
  module.def("kalman_update", &bound_kalman_update);
  module.def("consensus", &bound_consensus);
  module.def("describe", &bound_describe);
  module.def("balance", &bound_balance);
  module.def("rescale", &bound_rescale);
  module.def("slide", &bound_slide);
  module.def("palette", &bound_palette);
  module.def("correlate", &bound_correlate);
  module.def("fit", &bound_fit);
  module.def("to_spectrum", &bound_to_spectrum);
  module.def("from_spectrum", &bound_from_spectrum);
  module.def("colour_bins", &bound_colour_bins);
  module.def("colour_chances", &bound_colour_chances);
}
