#pragma once

#include <string>
#include <vector>

namespace surewrite {

// Gives `to` the extended attributes of `from` that this account may read and set and its volume
// can hold, but for those in `except`. With `access_list` it also gets the access control list of
// `from`, or none. Win32 copies only that list, and macOS nothing.
void CopyAttributes(const std::string& from, const std::string& to,
                    const std::vector<std::string>& except, bool access_list);

}  // namespace surewrite
