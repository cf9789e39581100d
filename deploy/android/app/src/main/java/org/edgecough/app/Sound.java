package org.edgecough.app;

import android.media.AudioAttributes;
import android.media.AudioFormat;
import android.media.AudioManager;
import android.media.AudioRecord;
import android.media.AudioTrack;
import android.media.MediaRecorder;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/** The microphone and the speaker. Both methods block, so call them off the UI thread. */
final class Sound {
    /** The one rate that every device must record at. Python resamples it. */
    static final int RATE_HZ = 44100;

    private static final int ENCODING = AudioFormat.ENCODING_PCM_16BIT;
    private static final int BLOCK_FRAMES = RATE_HZ / 10;
    private static final int SECOND_BYTES = 2 * RATE_HZ;

    private Sound() {}

    /** Hands over new blocks until {@code wantsMore} says no. Needs the RECORD_AUDIO permission. */
    static void record(Predicate<short[]> wantsMore) throws IOException {
        int leastBytes = AudioRecord.getMinBufferSize(RATE_HZ, AudioFormat.CHANNEL_IN_MONO, ENCODING);
        // This source has no gain control or noise suppression, which would flatten a cough.
        AudioRecord microphone = new AudioRecord(
                MediaRecorder.AudioSource.VOICE_RECOGNITION, RATE_HZ, AudioFormat.CHANNEL_IN_MONO, ENCODING,
                Math.max(leastBytes, 2 * SECOND_BYTES));
        try {
            if (microphone.getState() != AudioRecord.STATE_INITIALIZED) {
                throw new IOException("the microphone could not be opened");
            }
            microphone.startRecording();
            if (microphone.getRecordingState() != AudioRecord.RECORDSTATE_RECORDING) {
                throw new IOException("another app is using the microphone");
            }
            short[] block = new short[BLOCK_FRAMES];
            int frames;
            do {
                frames = microphone.read(block, 0, block.length);
                if (frames <= 0) {
                    throw new IOException("the microphone stopped");
                }
            } while (wantsMore.test(Arrays.copyOf(block, frames)));
        } finally {
            microphone.release();
        }
    }

    static void play(List<short[]> blocks, BooleanSupplier isWanted) throws IOException {
        int bufferBytes = AudioTrack.getMinBufferSize(RATE_HZ, AudioFormat.CHANNEL_OUT_MONO, ENCODING);
        AudioTrack speaker = new AudioTrack(
                new AudioAttributes.Builder().setUsage(AudioAttributes.USAGE_MEDIA).build(),
                new AudioFormat.Builder()
                        .setSampleRate(RATE_HZ)
                        .setChannelMask(AudioFormat.CHANNEL_OUT_MONO)
                        .setEncoding(ENCODING)
                        .build(),
                bufferBytes, AudioTrack.MODE_STREAM, AudioManager.AUDIO_SESSION_ID_GENERATE);
        try {
            speaker.play();
            for (short[] block : blocks) {
                if (!isWanted.getAsBoolean()) {
                    return;
                }
                if (speaker.write(block, 0, block.length) < 0) {
                    throw new IOException("the speaker stopped");
                }
            }
            // release() drops what is still queued, so silence pushes the end out first.
            speaker.write(new short[bufferBytes], 0, bufferBytes);
        } finally {
            speaker.release();
        }
    }
}
