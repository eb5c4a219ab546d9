/* An FMU that ships as sources expects the standard's headers from its importer. */
#include "fmi3Functions.h"
