#include "io/matlab/module/parts.hpp"
#include "io/modules/module.hpp"

namespace plantveil::io {
namespace {

class Matio final : public MatLibrary {
 public:
  [[nodiscard]] MatFields read(const std::filesystem::path& path, std::string_view bytes,
                               const Wanted& wanted) const override {
    return read_mat(path, bytes, wanted);
  }
  [[nodiscard]] std::string write(const MatFields& variables) const override {
    return write_mat(variables);
  }
};

}  // namespace
}  // namespace plantveil::io

const void* plantveil_module() {
  static const plantveil::io::Matio library;
  return static_cast<const plantveil::io::MatLibrary*>(&library);
}
