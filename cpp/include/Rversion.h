// Stands for R's header. The version is the one whose interface tmbci follows.
#pragma once

#define R_Version(major, minor, patch) (65536 * (major) + 256 * (minor) + (patch))
#define R_VERSION R_Version(4, 5, 0)
