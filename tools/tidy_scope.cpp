// A plugin for clang-tidy that keeps it out of the system's headers.
//
// clang-tidy 16 reports nothing from there, but still instantiates all of Eigen's templates and
// walks them with each check. That takes nearly all of its time.
#include <clang/AST/ASTConsumer.h>
#include <clang/AST/ASTContext.h>
#include <clang/Frontend/CompilerInstance.h>
#include <clang/Frontend/FrontendPluginRegistry.h>

#include <memory>
#include <string>
#include <vector>

namespace {

bool is_own(const clang::Decl& declaration) {
  const clang::SourceLocation place = declaration.getLocation();
  return place.isValid() && !declaration.getASTContext().getSourceManager().isInSystemHeader(place);
}

class OwnCodeOnly : public clang::ASTConsumer {
 public:
  bool shouldSkipFunctionBody(clang::Decl* function) override { return !is_own(*function); }

  void HandleTranslationUnit(clang::ASTContext& context) override {
    std::vector<clang::Decl*> own;
    for (clang::Decl* declaration : context.getTranslationUnitDecl()->decls()) {
      if (is_own(*declaration)) own.push_back(declaration);
    }
    context.setTraversalScope(own);
  }
};

class Plugin : public clang::PluginASTAction {
 public:
  std::unique_ptr<clang::ASTConsumer> CreateASTConsumer(clang::CompilerInstance& compiler,
                                                        llvm::StringRef /*file*/) override {
    compiler.getFrontendOpts().SkipFunctionBodies = true;
    return std::make_unique<OwnCodeOnly>();
  }
  bool ParseArgs(const clang::CompilerInstance& /*compiler*/,
                 const std::vector<std::string>& /*arguments*/) override {
    return true;
  }
  ActionType getActionType() override { return AddBeforeMainAction; }
};

const clang::FrontendPluginRegistry::Add<Plugin> registration{"own-code-only", ""};

}  // namespace
