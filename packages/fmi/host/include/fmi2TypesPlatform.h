/* An FMU that ships as sources expects the standard's headers from its importer. */
#include "fmi2Functions.h"
