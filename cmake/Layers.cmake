# Eigen picks its allocator by the compiler's flags (-march, -fsanitize), and matrices cross the
# library's boundary. The largest alignment gives the same allocator under all flags.
set(eigen_alignment EIGEN_MAX_ALIGN_BYTES=64)

# With paths relative to the checkout, a wheel's build reuses what another build has compiled.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

# The layers whose loops take the time. The others get one level of optimisation less, and so
# compile faster.
set(hot_targets plantveil_numeric plantveil_filter plantveil_mask plantveil_detect plantveil_attack)

# Flags and include paths for every target of the project.
function(plantveil_configure target)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fno-semantic-interposition
    -fvisibility=hidden -fvisibility-inlines-hidden)
  # Sections let the linker drop what a library does not export.
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-ffunction-sections -fdata-sections>)
  if(target IN_LIST hot_targets)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Checked>:-O1>)
  else()
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  endif()
  # Only the layers that work in threads are instrumented; ccache has the rest from the release.
  if(PLANTVEIL_THREAD_SANITIZER AND target MATCHES "assess|attack|tables|io_test|live|mqtt|service")
    target_compile_options(${target} PRIVATE -O1 -fsanitize=thread)
    target_link_options(${target} PUBLIC -fsanitize=thread)
  endif()
  # OpenBLAS picks its vector instructions at run time, so the binaries stay portable.
  target_compile_definitions(${target} PUBLIC ${eigen_alignment} PRIVATE EIGEN_USE_BLAS)
  target_link_libraries(${target} PUBLIC Eigen3::Eigen PRIVATE fmt::fmt PkgConfig::openblas)
endfunction()

# plantveil_layer(NAME [LOWER_LAYER...]): the static library of the sources in the calling folder.
function(plantveil_layer name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(plantveil_${name} STATIC ${sources})
  plantveil_configure(plantveil_${name})
  list(TRANSFORM ARGN PREPEND plantveil_)
  target_link_libraries(plantveil_${name} PUBLIC ${ARGN})
endfunction()
