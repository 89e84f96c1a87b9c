include(support/CountAllocations.cmake)
