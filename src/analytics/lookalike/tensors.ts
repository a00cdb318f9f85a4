import '@tensorflow/tfjs-backend-wasm';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';

export { tf };

/** Await this before any use of `tf`. Its runtime takes over uncaught errors, so only the worker loads it. */
export async function startTensors(): Promise<void> {
  tf.enableProdMode();
  if (!(await tf.setBackend('wasm')))
    throw new Error('The WebAssembly backend of TensorFlow.js did not start.');
}

/** A tensor's own memory, to read or write without a copy. The next operation may move it. */
export function memoryOf(tensor: tf.Tensor): Float32Array {
  return (tf.backend() as BackendWasm).typedArrayFromHeap(tensor) as Float32Array;
}

/**
 * A matrix product. The built-in gradient multiplies by transposed operands, for which the WebAssembly backend
 * has only a scalar loop; transposing first keeps the SIMD kernel.
 */
export function product(left: tf.Tensor, right: tf.Tensor): tf.Tensor2D {
  return withTransposedGradient(left, right) as tf.Tensor2D;
}

const withTransposedGradient = tf.customGrad((...inputs) => {
  const [left, right, save] = inputs as [tf.Tensor2D, tf.Tensor2D, tf.GradSaveFunc];
  save([left, right]);
  return {
    value: tf.matMul<tf.Tensor2D>(left, right),
    gradFunc: (slope, saved) => [
      tf.matMul(slope, tf.transpose(saved[1]!)),
      tf.matMul(tf.transpose(saved[0]!), slope),
    ],
  };
});
