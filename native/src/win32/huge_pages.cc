#include "huge_pages.h"

namespace surewrite {

size_t PreferHugePages(void*, size_t) { return 0; }

}  // namespace surewrite
