#pragma once

#include <string>
#include <vector>

namespace surewrite {

// Doubles, because JavaScript reads the records in place. Times are in microseconds.
struct Record {
  double name_end;  // Where the name ends in Listing::names.
  double mode;      // 0 if the entry could not be examined.
  double device, inode, size, born, modified, changed, user, group, links;
};

struct Listing {
  std::string names;  // One after another, sorted by their bytes.
  std::vector<Record> records;
};

// A folder's entries with their status, at a fraction of the cost of a call for each. Entries that
// vanish meanwhile and links that lead nowhere are left out. Linux only.
Listing ListFolder(const std::string& path, bool follow_links);

}  // namespace surewrite
