# All libraries come from the distribution; scripts/packages.txt names their packages.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(mimalloc REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(TOMLPLUSPLUS_INCLUDE_DIR toml++/toml.h REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
# Only its headers: the library is loaded when the first key is used.
find_package(OpenSSL 3 REQUIRED COMPONENTS Crypto)
find_package(ZLIB REQUIRED)
pkg_check_modules(pcap REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(compression REQUIRED IMPORTED_TARGET libzstd liblz4 liblzma)

# Each shared library costs start-up time. A newer RE2 needs a long list of Abseil's, which only its shared form brings.
pkg_check_modules(re2 REQUIRED IMPORTED_TARGET re2)
find_library(RE2_ARCHIVE libre2.a HINTS ${re2_LIBDIR})
if(RE2_ARCHIVE AND re2_STATIC_LIBRARIES MATCHES "^re2(;pthread)?$")
  set_target_properties(PkgConfig::re2 PROPERTIES INTERFACE_LINK_LIBRARIES "${RE2_ARCHIVE}")
endif()
# Its flags name an older C++ standard.
set_target_properties(PkgConfig::re2 PROPERTIES INTERFACE_COMPILE_OPTIONS "")

if(MQTTSCOPE_GUI)
  find_package(Qt6 6.2 REQUIRED COMPONENTS Svg Widgets)
endif()
