// The command line is this package's whole interface. Its functions are in @couplet/engine and
// @couplet/sweep.
export {};
