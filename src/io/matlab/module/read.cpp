#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <tuple>

#include "io/files/limits.hpp"
#include "io/matlab/module/parts.hpp"
#include "io/matlab/module/workspace.hpp"
#include "plantveil/error.hpp"
#include "text/encoding.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

[[noreturn]] void damaged_mat() {
  throw InputError(
      "this is no MAT-file, or it is truncated or damaged. Save it again with save('model.mat', "
      "'-v7').");
}

// matio reads past the end of a truncated version 5 file without an error.
void check_complete(std::string_view bytes) {
  using namespace std::string_view_literals;
  constexpr std::size_t header = 128;
  constexpr std::size_t tag = 8;
  if (bytes.size() < header || bytes.substr(header - 4, 4) != "\0\1IM"sv) return;
  for (std::size_t at = header; at < bytes.size();) {
    std::uint32_t length = 0;
    if (bytes.size() - at < tag) damaged_mat();
    std::memcpy(&length, bytes.data() + at + 4, sizeof length);
    at += tag + length;
    if (at > bytes.size()) damaged_mat();
  }
}

template <typename Element>
double element_as(const void* data, std::size_t at) {
  return static_cast<double>(static_cast<const Element*>(data)[at]);
}

double mat_element(const void* data, matio_types type, std::size_t at) {
  // clang-format off
  switch (type) {
    case MAT_T_DOUBLE: return element_as<double>(data, at);
    case MAT_T_SINGLE: return element_as<float>(data, at);
    case MAT_T_INT8: return element_as<std::int8_t>(data, at);
    case MAT_T_UINT8: return element_as<std::uint8_t>(data, at);
    case MAT_T_INT16: return element_as<std::int16_t>(data, at);
    case MAT_T_UINT16: return element_as<std::uint16_t>(data, at);
    case MAT_T_INT32: return element_as<std::int32_t>(data, at);
    case MAT_T_UINT32: return element_as<std::uint32_t>(data, at);
    case MAT_T_INT64: return element_as<std::int64_t>(data, at);
    case MAT_T_UINT64: return element_as<std::uint64_t>(data, at);
    default: damaged_mat();
  }
  // clang-format on
}

void check_mat_size(const matvar_t& variable, const std::string& name) {
  double count = 1;
  for (int axis = 0; axis < variable.rank; ++axis) {
    count *= static_cast<double>(std::max<std::size_t>(variable.dims[axis], 1));
  }
  if (count > max_document_values) {
    throw InputError(
        fmt::format("{} has more than {} entries, which is the limit.", name, max_document_values));
  }
}

// Compressed columns: column j has the entries jc[j] to jc[j + 1], in the rows `ir`.
void fill_from_sparse(const matvar_t& variable, Matrix& matrix) {
  const auto& sparse = *static_cast<const mat_sparse_t*>(variable.data);
  if (sparse.njc != matrix.cols() + 1) damaged_mat();
  for (Index column = 0; column < matrix.cols(); ++column) {
    for (std::size_t at = sparse.jc[column]; at < sparse.jc[column + 1]; ++at) {
      if (at >= sparse.nir || at >= sparse.ndata || sparse.ir[at] >= matrix.rows()) damaged_mat();
      matrix(sparse.ir[at], column) = mat_element(sparse.data, variable.data_type, at);
    }
  }
}

Matrix numbers_of_mat(const matvar_t& variable, const std::string& name) {
  if (variable.isComplex != 0 || variable.rank != 2) {
    throw InputError(fmt::format("{} is {}, but a model needs real matrices.", name,
                                 variable.rank != 2 ? "not two-dimensional" : "complex"));
  }
  Matrix matrix = Matrix::Zero(variable.dims[0], variable.dims[1]);
  if (matrix.size() == 0) return matrix;
  if (!variable.data) damaged_mat();
  if (variable.class_type == MAT_C_SPARSE) {
    fill_from_sparse(variable, matrix);
  } else {
    if (variable.nbytes < static_cast<std::size_t>(matrix.size() * variable.data_size)) {
      damaged_mat();
    }
    for (Index at = 0; at < matrix.size(); ++at) {
      matrix(at) = mat_element(variable.data, variable.data_type, at);
    }
  }
  return matrix;
}

// One text for a row of characters, and cells for several rows. The characters are stored column
// by column. In UTF-8 the size counts characters (MATLAB, SciPy) or bytes (Octave).
MatValue text_of_mat(const matvar_t& variable) {
  if (!variable.data || variable.rank != 2 || variable.dims[0] == 0) return {std::string{}};
  const std::string_view bytes{static_cast<const char*>(variable.data), variable.nbytes};
  const bool is_wide = variable.data_type == MAT_T_UINT16 || variable.data_type == MAT_T_UTF16;
  const bool by_character = !is_wide && bytes.size() > variable.dims[0] * variable.dims[1];
  std::vector<std::string> rows(variable.dims[0]);
  for (std::size_t at = 0, entry = 0; at < bytes.size(); ++entry) {
    std::size_t end = at + (is_wide ? 2 : 1);
    while (by_character && end < bytes.size() && !starts_character(bytes[end])) ++end;
    if (end <= bytes.size()) rows[entry % rows.size()] += bytes.substr(at, end - at);
    at = end;
  }
  MatCells texts;
  for (std::string& row : rows) {
    if (is_wide || !is_utf8(row)) row = to_utf8(row, is_wide ? "UTF-16LE" : default_code_page);
    texts.push_back({std::string{trimmed(row)}});
  }
  if (texts.size() == 1) return std::move(texts[0]);
  return {std::move(texts)};
}

MatValue value_of_mat(matvar_t* variable, const std::string& name, const Wanted& wanted,
                      std::size_t depth);

MatFields struct_of_mat(matvar_t* variable, const Wanted& wanted, std::size_t depth) {
  const Wanted everything = [](const std::string&) { return true; };
  MatFields fields;
  const unsigned count = Mat_VarGetNumberOfFields(variable);
  char* const* names = Mat_VarGetStructFieldnames(variable);
  for (unsigned at = 0; names != nullptr && at < std::min<std::size_t>(count, max_object_keys);
       ++at) {
    const std::string name = names[at] ? names[at] : "";
    fields.push_back({name});
    if (!wanted(name)) continue;
    fields.back().value =
        value_of_mat(Mat_VarGetStructFieldByIndex(variable, at, 0), name, everything, depth + 1);
  }
  return fields;
}

MatValue value_of_mat(matvar_t* variable, const std::string& name, const Wanted& wanted,
                      std::size_t depth) {
  if (!variable || variable->rank < 2 || !variable->dims || depth > max_nesting) return {};
  check_mat_size(*variable, name);
  const std::size_t count = variable->dims[0] * variable->dims[1];
  const matio_classes kind = variable->class_type;
  if (kind == MAT_C_CHAR) return text_of_mat(*variable);
  if (kind >= MAT_C_SPARSE && kind <= MAT_C_UINT64) return {numbers_of_mat(*variable, name)};
  if (!variable->data) return {};
  if (kind == MAT_C_STRUCT && count == 1) return {struct_of_mat(variable, wanted, depth)};
  if (kind != MAT_C_CELL) return {};
  MatCells list;
  for (std::size_t at = 0; at < count; ++at) {
    list.push_back(
        value_of_mat(Mat_VarGetCell(variable, static_cast<int>(at)), name, wanted, depth + 1));
  }
  return {std::move(list)};
}

}  // namespace

MatFields read_mat(const std::filesystem::path& path, std::string_view bytes,
                   const Wanted& wanted) {
  check_complete(bytes);
  if (bytes.empty()) damaged_mat();
  // The HDF5 library behind version 7.3 opens only files that have a name.
  const bool is_hdf5 = bytes.starts_with("MATLAB 7.3");
  if (is_hdf5 && !std::filesystem::is_regular_file(path)) {
    throw InputError("a MAT-file of version 7.3 cannot come through a pipe. Name the file.");
  }
  const MatWorkspace workspace{is_hdf5 ? "" : bytes};
  MatHandle file{Mat_Open(is_hdf5 ? path.c_str() : workspace.path().c_str(), MAT_ACC_RDONLY)};
  if (!file || !MatWorkspace::take_error().empty()) damaged_mat();

  MatFields variables;
  std::vector<std::size_t> to_read;
  while (const MatVariable info{Mat_VarReadNextInfo(file.get())}) {
    if (!info->name || *info->name == 0 || variables.size() >= max_object_keys) continue;
    if (std::ranges::count(variables, info->name, &MatField::name) > 0) continue;
    variables.push_back({info->name});
    const bool is_plain = info->class_type != MAT_C_EMPTY && info->class_type != MAT_C_OBJECT &&
                          info->class_type <= MAT_C_UINT64;
    if (!is_plain || (!wanted(info->name) && info->class_type != MAT_C_STRUCT)) continue;
    if (info->dims) check_mat_size(*info, info->name);
    to_read.push_back(variables.size() - 1);
  }
  const bool is_half_listed = is_hdf5 && !MatWorkspace::take_error().empty();
  for (const std::size_t at : to_read) {
    const std::string& name = variables[at].name;
    std::ignore = MatWorkspace::take_error();  // Objects that matio skips leave errors behind.
    const MatVariable variable{Mat_VarRead(file.get(), name.c_str())};
    if (!variable) damaged_mat();
    const bool is_matrix = variable->class_type >= MAT_C_SPARSE;
    if (is_matrix && !MatWorkspace::take_error().empty()) damaged_mat();
    variables[at].value = value_of_mat(
        variable.get(), name, wanted(name) ? [](const std::string&) { return true; } : wanted, 0);
  }
  file.reset();
  if (is_half_listed) add_hdf5_matrices(path, wanted, variables);
  return variables;
}

}  // namespace plantveil::io
