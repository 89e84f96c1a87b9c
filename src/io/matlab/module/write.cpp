#include <algorithm>
#include <array>
#include <cstring>
#include <new>
#include <stdexcept>

#include "io/files/input_file.hpp"
#include "io/matlab/module/parts.hpp"
#include "io/matlab/module/workspace.hpp"
#include "text/encoding.hpp"

namespace plantveil::io {
namespace {

MatVariable owned(matvar_t* variable) {
  if (variable == nullptr) throw std::bad_alloc{};
  return MatVariable{variable};
}

// matio copies the data, although it takes it as mutable.
MatVariable new_variable(matio_classes kind, matio_types type, std::size_t rows,
                         std::size_t columns, const void* data) {
  std::array<std::size_t, 2> size{rows, columns};
  return owned(Mat_VarCreate(nullptr, kind, type, 2, size.data(), const_cast<void*>(data), 0));
}

struct VariableOf {
  MatVariable operator()(std::monostate /*nothing*/) const { return (*this)(Matrix{}); }

  MatVariable operator()(const Matrix& matrix) const {
    return new_variable(MAT_C_DOUBLE, MAT_T_DOUBLE, matrix.rows(), matrix.cols(), matrix.data());
  }

  MatVariable operator()(const std::string& text) const {
    const std::string valid = to_utf8(text, "UTF-8");
    return new_variable(MAT_C_CHAR, MAT_T_UTF8, 1, std::ranges::count_if(valid, starts_character),
                        valid.data());
  }

  MatVariable operator()(const MatCells& values) const {
    MatVariable cells = new_variable(MAT_C_CELL, MAT_T_CELL, values.size(), 1, nullptr);
    for (std::size_t at = 0; at < values.size(); ++at) {
      Mat_VarSetCell(cells.get(), static_cast<int>(at),
                     std::visit(*this, values[at].content).release());
    }
    return cells;
  }

  MatVariable operator()(const MatFields& fields) const {
    std::vector<const char*> names;
    names.reserve(fields.size());
    for (const MatField& field : fields) names.push_back(field.name.c_str());
    std::array<std::size_t, 2> size{1, 1};
    MatVariable result = owned(Mat_VarCreateStruct(nullptr, 2, size.data(), names.data(),
                                                   static_cast<unsigned>(names.size())));
    for (std::size_t at = 0; at < fields.size(); ++at) {
      Mat_VarSetStructFieldByIndex(result.get(), at, 0,
                                   std::visit(*this, fields[at].value.content).release());
    }
    return result;
  }
};

}  // namespace

std::string write_mat(const MatFields& variables) {
  const MatWorkspace workspace;
  MatHandle file{Mat_CreateVer(workspace.path().c_str(), nullptr, MAT_FT_MAT5)};
  for (const auto& [name, value] : variables) {
    const MatVariable variable = std::visit(VariableOf{}, value.content);
    variable->name = strdup(name.c_str());  // matio frees it.
    if (!file || Mat_VarWrite(file.get(), variable.get(), MAT_COMPRESSION_NONE) != 0) {
      throw std::runtime_error("cannot make the MAT-file: " + MatWorkspace::take_error());
    }
  }
  file.reset();
  return read_document(workspace.path());
}

}  // namespace plantveil::io
