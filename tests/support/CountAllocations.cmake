target_sources(${layer}_test PRIVATE support/allocations.cpp)
# A compiler may assume that malloc leaves the counter alone, if it sees both in one source.
set_source_files_properties(support/allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_options(${layer}_test PRIVATE LINKER:--wrap=malloc,--wrap=_Znwm)
