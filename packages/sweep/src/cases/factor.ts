/** Parameters that vary together. The cases are the product of the factors. */
export interface Factor {
  readonly count: number;
  readonly columns: readonly { readonly name: string; at(index: number): number }[];
}
