#include "io/documents/mat_hdf5.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdint>
#include <nlohmann/json.hpp>

#include "io/documents/matio.hpp"
#include "io/files/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

// HDF5 comes with matio. Its hid_t and hsize_t have had 64 bits since version 1.10.
using Hid = std::int64_t;
using Hsize = std::uint64_t;
constexpr Hid hdf5_default = 0;  // H5P_DEFAULT, and also H5S_ALL.

template <typename Result, typename... Arguments>
Result call_hdf5(const char* function, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(matio_symbol(function))(arguments...);
}

class Hdf5Object {
 public:
  explicit Hdf5Object(Hid id) : id_(id) {}
  Hdf5Object(const Hdf5Object&) = delete;
  Hdf5Object& operator=(const Hdf5Object&) = delete;
  ~Hdf5Object() {
    if (id_ >= 0) call_hdf5<int>("H5Idec_ref", id_);
  }
  [[nodiscard]] Hid id() const { return id_; }

 private:
  Hid id_;
};

Json hdf5_matrix(Hid file, const char* name) {
  const Hdf5Object data{call_hdf5<Hid>("H5Dopen2", file, name, hdf5_default)};
  if (call_hdf5<int>("H5Aexists", data.id(), "MATLAB_empty") > 0) return Json::array();
  const Hdf5Object space{call_hdf5<Hid>("H5Dget_space", data.id())};
  const int rank = call_hdf5<int>("H5Sget_simple_extent_ndims", space.id());
  std::array<Hsize, 2> size{1, 1};  // Columns first, so that entries come column by column.
  if (rank >= 0 && rank <= 2 &&
      call_hdf5<int>("H5Sget_simple_extent_dims", space.id(), size.data(), nullptr) >= 0 &&
      size[0] > 0 && size[1] > 0 && size[1] <= max_document_values / size[0]) {
    Matrix matrix(size[1], size[0]);
    const Hid doubles = *static_cast<const Hid*>(matio_symbol("H5T_NATIVE_DOUBLE_g"));
    if (call_hdf5<int>("H5Dread", data.id(), doubles, hdf5_default, hdf5_default, hdf5_default,
                       static_cast<void*>(matrix.data())) >= 0) {
      return matrix.size() == 1 ? json_number(matrix(0)) : json_matrix(matrix);
    }
  }
  throw InputError(fmt::format(
      "{} is no full, real matrix, and only those can be read from this file of version 7.3. Save "
      "it again with save('model.mat', '-v7').",
      name));
}

}  // namespace

void add_hdf5_matrices(const std::filesystem::path& path,
                       const std::function<bool(const std::string&)>& wanted, Json& variables) {
  constexpr unsigned read_only = 0;
  constexpr int by_name = 0;
  constexpr int rising = 0;
  const Hdf5Object file{call_hdf5<Hid>("H5Fopen", path.c_str(), read_only, hdf5_default)};
  std::array<char, 256> name{};
  for (Hsize at = 0; at < max_object_keys; ++at) {
    if (call_hdf5<std::ptrdiff_t>("H5Lget_name_by_idx", file.id(), ".", by_name, rising, at,
                                  name.data(), name.size(), hdf5_default) < 0) {
      return;
    }
    const std::string variable = name.data();
    if (variable.starts_with('#') || variables.contains(variable)) continue;
    variables[variable] = wanted(variable) ? hdf5_matrix(file.id(), name.data()) : Json{};
  }
}

}  // namespace plantveil::io
