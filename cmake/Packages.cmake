# Debian packages, one for each component of Install.cmake. They have no maintainer scripts.

set(MQTTSCOPE_PACKAGER "unspecified" CACHE STRING "The Maintainer field of the packages, as in: Name <address>")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "${MQTTSCOPE_PACKAGER}")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
                                                WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

# dpkg-shlibdeps does not see what is loaded at run time: libcrypto, and Qt's plugins.
set(CPACK_DEBIAN_CLI_PACKAGE_NAME mqttscope)
set(CPACK_DEBIAN_CLI_PACKAGE_DEPENDS libssl3)
set(CPACK_DEBIAN_CLI_PACKAGE_RECOMMENDS libcap2-bin)
set(CPACK_DEBIAN_CLI_PACKAGE_SUGGESTS "mqttscope-gui, bash-completion, parallel")
set(CPACK_DEBIAN_CLI_DESCRIPTION "The command line: reads, validates and diagnoses MQTT 3.1, 3.1.1 and 5.0.
Capturing as an ordinary user needs one more step, after each upgrade too:
 sudo setcap cap_net_raw=ep /usr/bin/mqttscope-capture")

set(CPACK_DEBIAN_GUI_PACKAGE_NAME mqttscope-gui)
set(CPACK_DEBIAN_GUI_PACKAGE_DEPENDS "mqttscope (= ${PROJECT_VERSION}), qt6-qpa-plugins, qt6-image-formats-plugins")
if(Qt6_VERSION VERSION_GREATER_EQUAL 6.7)
  # Until then, the plugins that draw the icon were in the library's own package.
  string(APPEND CPACK_DEBIAN_GUI_PACKAGE_DEPENDS ", qt6-svg-plugins")
endif()
set(CPACK_DEBIAN_GUI_PACKAGE_RECOMMENDS "fonts-dejavu-core, hicolor-icon-theme, qt6-wayland, shared-mime-info")
set(CPACK_DEBIAN_GUI_PACKAGE_SUGGESTS "fonts-noto-cjk, fonts-noto-color-emoji")
set(CPACK_DEBIAN_GUI_DESCRIPTION "The window: packets, fields, bytes, topics, findings and plots.")

set(CPACK_DEBIAN_DEV_PACKAGE_NAME libmqttscope-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEV_PACKAGE_SHLIBDEPS OFF)
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS
    "libabsl-dev, libfmt-dev, liblz4-dev, liblzma-dev, libre2-dev, libssl3, libzstd-dev, zlib1g-dev")
set(CPACK_DEBIAN_DEV_DESCRIPTION "The validator as a static C++ library, for find_package(mqttscope).")

include(CPack)
