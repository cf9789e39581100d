// On the audio thread: gathers the microphone into interleaved blocks of about a tenth of a second.

const BLOCK_S = 0.1;

class Capture extends AudioWorkletProcessor {
  samples = [];

  process([channels]) {
    if (channels.length === 0) return true;
    for (let frame = 0; frame < channels[0].length; frame++) {
      for (const channel of channels) this.samples.push(channel[frame]);
    }
    if (this.samples.length >= BLOCK_S * sampleRate * channels.length) {
      this.port.postMessage(Float32Array.from(this.samples));
      this.samples = [];
    }
    return true;
  }
}

registerProcessor("capture", Capture);
