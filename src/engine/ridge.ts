/** A linear regression that learns one sample at a time, forgets slowly, and leans on prior weights until it knows better. */
export class Ridge {
  readonly weights: Float64Array;
  private readonly products: Float64Array;
  private readonly moments: Float64Array;

  /** `stiffness` is how much evidence, as a sum of squared inputs, counts as much as the prior. */
  constructor(
    private readonly prior: readonly number[],
    private readonly stiffness: number,
  ) {
    this.weights = Float64Array.from(prior);
    this.products = new Float64Array(prior.length ** 2);
    this.moments = new Float64Array(prior.length);
  }

  predict(inputs: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < inputs.length; i++) sum += (this.weights[i] as number) * (inputs[i] as number);
    return sum;
  }

  /** What was learned before is first scaled by `kept`. The weights take one Gauss–Seidel step toward the solution. */
  learn(inputs: Float64Array, outcome: number, weight: number, kept: number): void {
    const { weights, products, moments, prior, stiffness } = this;
    const count = weights.length;
    for (let i = 0; i < count; i++) {
      const input = weight * (inputs[i] as number);
      moments[i] = kept * (moments[i] as number) + input * outcome;
      let residual = (moments[i] as number) + stiffness * ((prior[i] as number) - (weights[i] as number));
      for (let j = 0; j < count; j++) {
        const product = kept * (products[i * count + j] as number) + input * (inputs[j] as number);
        products[i * count + j] = product;
        residual -= product * (weights[j] as number);
      }
      weights[i] = (weights[i] as number) + residual / ((products[i * count + i] as number) + stiffness);
    }
  }
}
