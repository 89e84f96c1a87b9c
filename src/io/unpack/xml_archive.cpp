#include "io/unpack/xml_archive.hpp"

#include <expat.h>
#include <minizip/unzip.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include "io/files/limits.hpp"
#include "io/unpack/workbook.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

XmlArchive::Memory& memory_of(void* stream) {
  return *static_cast<XmlArchive::Memory*>(stream);
}

// How minizip reads an archive that lies in memory.
zlib_filefunc64_def memory_functions(XmlArchive::Memory& memory) {
  zlib_filefunc64_def functions{};
  functions.opaque = &memory;
  functions.zopen64_file = [](void* opaque, const void* /*name*/, int /*mode*/) { return opaque; };
  functions.zread_file = [](void* /*opaque*/, void* stream, void* into, uLong size) -> uLong {
    auto& [bytes, position] = memory_of(stream);
    const std::size_t count = bytes.copy(static_cast<char*>(into), size, position);
    position += count;
    return count;
  };
  functions.ztell64_file = [](void* /*opaque*/, void* stream) -> ZPOS64_T {
    return memory_of(stream).position;
  };
  functions.zseek64_file = [](void* /*opaque*/, void* stream, ZPOS64_T offset, int origin) -> long {
    auto& [bytes, position] = memory_of(stream);
    if (origin == ZLIB_FILEFUNC_SEEK_CUR) offset += position;
    if (origin == ZLIB_FILEFUNC_SEEK_END) offset += bytes.size();
    if (offset > bytes.size()) return -1;
    position = offset;
    return 0;
  };
  functions.zclose_file = [](void* /*opaque*/, void* /*stream*/) { return 0; };
  functions.zerror_file = functions.zclose_file;
  return functions;
}

std::string_view local_name(std::string_view name) {
  return name.substr(name.find(':') + 1);
}

// No exception may pass through expat, so it is kept until the parser has stopped.
class XmlParser {
 public:
  explicit XmlParser(const XmlHandler& handler) : handler_(handler) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), on_open, on_close);
    XML_SetCharacterDataHandler(parser_.get(), on_text);
    // A workbook has no document type, and entities could swell without limit.
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, auto... /*parts*/) {
      guarded(self, [](XmlParser& /*parser*/) { refuse_damaged_workbook(); });
    });
  }

  void feed(std::string_view bytes) {
    // The parser holds an unfinished tag in memory.
    since_tag_ += bytes.size();
    if (since_tag_ > max_line_bytes) refuse_damaged_workbook();
    const auto status = XML_Parse(parser_.get(), bytes.data(), static_cast<int>(bytes.size()),
                                  bytes.empty() ? 1 : 0);
    if (error_) std::rethrow_exception(error_);
    if (status != XML_STATUS_OK) refuse_damaged_workbook();
  }

 private:
  template <class Work>
  static void guarded(void* data, const Work& work) {
    auto& self = *static_cast<XmlParser*>(data);
    try {
      if (!self.error_) work(self);
    } catch (...) {
      self.error_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  static void on_open(void* data, const char* name, const char** attributes) {
    guarded(data, [&](XmlParser& self) {
      if (++self.depth_ > max_nesting) refuse_damaged_workbook();
      self.since_tag_ = 0;
      self.text_.clear();
      self.handler_.open({local_name(name), attributes});
    });
  }

  static void on_close(void* data, const char* name) {
    guarded(data, [&](XmlParser& self) {
      --self.depth_;
      if (self.handler_.close) self.handler_.close(local_name(name), self.text_);
      self.text_.clear();
    });
  }

  static void on_text(void* data, const char* text, int size) {
    guarded(data, [&](XmlParser& self) { self.text_.append(text, size); });
  }

  const XmlHandler& handler_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_{XML_ParserCreate(nullptr),
                                                                       XML_ParserFree};
  std::exception_ptr error_;
  std::string text_;
  std::size_t depth_ = 0, since_tag_ = 0;
};

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

XmlArchive::XmlArchive(std::string bytes) : memory_{std::move(bytes)} {
  zlib_filefunc64_def functions = memory_functions(memory_);
  zip_ = unzOpen2_64("", &functions);
  if (zip_ == nullptr) refuse_damaged_workbook();
}

XmlArchive::~XmlArchive() {
  unzClose(zip_);
}

bool XmlArchive::read(const std::string& file, const XmlHandler& handler) {
  constexpr int any_case = 2;
  if (unzLocateFile(zip_, file.c_str(), any_case) != UNZ_OK) return false;
  unz_file_info64 info{};
  if (unzGetCurrentFileInfo64(zip_, &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK ||
      unzOpenCurrentFile(zip_) != UNZ_OK) {
    refuse_damaged_workbook();
  }
  // minizip gives no more than the size that the archive states, so that is checked beforehand.
  count_unpacked(std::min<std::size_t>(info.uncompressed_size, 2 * max_workbook_bytes));
  XmlParser parser{handler};
  std::vector<char> block(std::size_t{1} << 16);
  for (int count = 1; count > 0;) {
    count = unzReadCurrentFile(zip_, block.data(), static_cast<unsigned>(block.size()));
    if (count < 0) refuse_damaged_workbook();
    parser.feed({block.data(), static_cast<std::size_t>(count)});
  }
  if (unzCloseCurrentFile(zip_) != UNZ_OK) refuse_damaged_workbook();
  return true;
}

void XmlArchive::count_unpacked(std::size_t bytes) {
  unpacked_ += bytes;
  check_unpacked_size(unpacked_, memory_.bytes.size(), "Save the sheet as CSV.");
  if (unpacked_ > max_workbook_bytes) refuse_large_workbook();
}

void refuse_damaged_workbook() {
  throw InputError(
      "the workbook is damaged or cut short. Save it again, or save the sheet as CSV.");
}

}  // namespace plantveil::io
