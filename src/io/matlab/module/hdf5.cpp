#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <array>

#include "io/files/limits.hpp"
#include "io/matlab/module/parts.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

class Hdf5Object {
 public:
  explicit Hdf5Object(hid_t id) : id_(id) {}
  Hdf5Object(const Hdf5Object&) = delete;
  Hdf5Object& operator=(const Hdf5Object&) = delete;
  ~Hdf5Object() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  [[nodiscard]] hid_t id() const { return id_; }

 private:
  hid_t id_;
};

Matrix hdf5_matrix(hid_t file, const char* name) {
  const Hdf5Object data{H5Dopen2(file, name, H5P_DEFAULT)};
  if (H5Aexists(data.id(), "MATLAB_empty") > 0) return {};
  const Hdf5Object space{H5Dget_space(data.id())};
  const int rank = H5Sget_simple_extent_ndims(space.id());
  std::array<hsize_t, 2> size{1, 1};  // Columns first, so that entries come column by column.
  if (rank >= 0 && rank <= 2 && H5Sget_simple_extent_dims(space.id(), size.data(), nullptr) >= 0 &&
      size[0] > 0 && size[1] > 0 && size[1] <= max_document_values / size[0]) {
    Matrix matrix(size[1], size[0]);
    if (H5Dread(data.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, matrix.data()) >= 0) {
      return matrix;
    }
  }
  throw InputError(fmt::format(
      "{} is no full, real matrix, and only those can be read from this file of version 7.3. Save "
      "it again with save('model.mat', '-v7').",
      name));
}

}  // namespace

void add_hdf5_matrices(const std::filesystem::path& path, const Wanted& wanted,
                       MatFields& variables) {
  const Hdf5Object file{H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)};
  std::array<char, 256> name{};
  for (hsize_t at = 0; at < max_object_keys; ++at) {
    if (H5Lget_name_by_idx(file.id(), ".", H5_INDEX_NAME, H5_ITER_INC, at, name.data(), name.size(),
                           H5P_DEFAULT) < 0) {
      return;
    }
    MatField variable{name.data()};
    if (name[0] == '#' || std::ranges::count(variables, variable.name, &MatField::name) > 0)
      continue;
    if (wanted(variable.name)) variable.value = {hdf5_matrix(file.id(), name.data())};
    variables.push_back(std::move(variable));
  }
}

}  // namespace plantveil::io
