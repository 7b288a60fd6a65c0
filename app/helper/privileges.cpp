#include "app/helper/privileges.h"

#include <grp.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "capture/frame.h"

#ifdef __SANITIZE_ADDRESS__
/// LeakSanitizer attaches as a debugger does, which `drop_privileges` forbids.
extern "C" int __lsan_is_turned_off() { return 1; }
#endif

namespace mqttscope::helper {
namespace {

constexpr uid_t nobody = 65534;

void require(bool done) {
  if (!done) throw CaptureError(std::string("cannot give up privileges: ") + std::strerror(errno));
}

/// A container may have no other user to change to, or may not allow it. Its root then only loses its capabilities.
void attempt(int result) { require(result == 0 || errno == EINVAL || errno == EPERM); }

}  // namespace

void drop_privileges() {
  for (unsigned long capability = 0; ::prctl(PR_CAPBSET_READ, capability) >= 0; ++capability) {
    attempt(::prctl(PR_CAPBSET_DROP, capability));
  }
  if (::getuid() == 0) {
    attempt(::setgroups(0, nullptr));
    attempt(::setresgid(nobody, nobody, nobody));
    attempt(::setresuid(nobody, nobody, nobody));
  } else {
    require(::setresgid(::getgid(), ::getgid(), ::getgid()) == 0 &&
            ::setresuid(::getuid(), ::getuid(), ::getuid()) == 0);
  }
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  require(::syscall(SYS_capset, &header, none.data()) == 0);
  // A debugger of the same user could otherwise borrow the raw socket, and send with it.
  require(::prctl(PR_SET_DUMPABLE, 0UL, 0UL, 0UL, 0UL) == 0);
  require(::prctl(PR_SET_NO_NEW_PRIVS, 1UL, 0UL, 0UL, 0UL) == 0);
}

}  // namespace mqttscope::helper
