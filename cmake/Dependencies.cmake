# All libraries come from the distribution; scripts/packages.txt names their packages.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(TOMLPLUSPLUS_INCLUDE_DIR toml++/toml.h REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(pcap REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(compression REQUIRED IMPORTED_TARGET libzstd liblz4 liblzma)

if(MQTTSCOPE_GUI)
  find_package(Qt6 6.2 REQUIRED COMPONENTS Widgets)
endif()
