# Language level, warnings, and the one way to declare a library.

# A new warning of some other compiler must not keep a user from building.
set(is_reference_compiler OFF)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
  set(is_reference_compiler ON)
endif()
option(MQTTSCOPE_WERROR "Treat compiler warnings as errors" ${is_reference_compiler})
set(MQTTSCOPE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With relative paths, one cache serves every checkout. The rest lets it work with precompiled headers, and fast.
  set(CMAKE_CXX_COMPILER_LAUNCHER env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" CCACHE_SLOPPINESS=pch_defines,time_macros
                                  CCACHE_DEPEND=1 CCACHE_INODECACHE=1 "${CCACHE}")
endif()

add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${MQTTSCOPE_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  # GCC's default tuning clears a struct with `rep stos`, whose start-up took a tenth of the time of a whole pass.
  add_compile_options(-mtune=skylake)
endif()
add_link_options(LINKER:--as-needed)
include_directories("${PROJECT_SOURCE_DIR}")

if(MQTTSCOPE_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${MQTTSCOPE_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${MQTTSCOPE_SANITIZE})
endif()

# The sources below the current folder, so that a new file needs no entry anywhere.
function(mqttscope_sources variable)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()
