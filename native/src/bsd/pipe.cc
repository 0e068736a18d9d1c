#include "write.h"

namespace surewrite {

void GrowPipe(int, int) {}

}  // namespace surewrite
