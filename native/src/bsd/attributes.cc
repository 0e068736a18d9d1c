#include "attributes.h"

namespace surewrite {

void CopyAttributes(const std::string&, const std::string&, const std::vector<std::string>&, bool) {
}

}  // namespace surewrite
