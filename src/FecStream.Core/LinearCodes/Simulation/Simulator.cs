using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using FecStream.Analysis;
using FecStream.Kernels;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Simulation;

/// <summary>Sends random messages through a code, a channel and a decoder, and counts what comes out wrong.</summary>
public sealed class Simulator
{
    /// <summary>The most words in one run.</summary>
    internal const long MaxWords = 1_000_000_000_000;

    // Each batch has its own random number generator, so the counts do not depend on which thread runs the batch.
    private const int WordsInABatch = 256;

    private readonly WordDecoder _decoder;
    private readonly LinearCode _code;
    private readonly TheoreticalErrorRate _theory;

    /// <summary>Makes a simulator for a decoder and its code.</summary>
    /// <exception cref="ArgumentException">The code has dimension 0, so there is no message to send.</exception>
    public Simulator(WordDecoder decoder)
    {
        ArgumentNullException.ThrowIfNull(decoder);
        (_decoder, _code, _theory) = (decoder, decoder.Code, new TheoreticalErrorRate(decoder));
        if (_code.Dimension == 0)
        {
            throw new ArgumentException($"{_code} has only the zero word, so there is no message to send.");
        }
    }

    /// <summary>
    /// The theoretical word error rate; null if there is no formula, or the formula is too costly to evaluate.
    /// </summary>
    public double? ExactWordErrorRate(SymbolChannel channel) =>
        _theory.WordError(channel ?? throw new ArgumentNullException(nameof(channel)));

    /// <summary>
    /// Simulates one channel. The result depends only on the decoder, the channel, the number of words and the seed.
    /// </summary>
    /// <param name="channel">The channel.</param>
    /// <param name="words">How many words to send.</param>
    /// <param name="seed">The seed for the random messages and the noise.</param>
    /// <param name="parallel">The number of threads to use, and a cancellation token.</param>
    /// <param name="progress">Called on any thread with the number of words finished since the last call.</param>
    /// <exception cref="TooCostlyException">Decoding a word would need too long a search.</exception>
    public SimulationResult Run(
        SymbolChannel channel, long words, ulong seed = 0, ParallelOptions? parallel = null,
        Action<int>? progress = null)
    {
        ArgumentNullException.ThrowIfNull(channel);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(words);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(words, MaxWords);
        SimulationResult total =
            new() { Theory = _theory.WordError(channel), BitsInAMessage = _code.Dimension * _code.Field.SymbolBits };
        ulong point = SplitMix.Mix(BitConverter.DoubleToUInt64Bits(channel.Probability));
        Lock sum = new();
        try
        {
            Parallel.For(0, (words + WordsInABatch - 1) / WordsInABatch, parallel ?? new(), batch =>
            {
                int count = (int)Math.Min(WordsInABatch, words - (batch * WordsInABatch));
                SimulationResult batchResult = RunBatch(channel, count, new NoiseSource(seed, point + (ulong)batch));
                lock (sum)
                {
                    total = total.Plus(batchResult);
                }

                progress?.Invoke(count);
            });
        }
        catch (AggregateException failure) when (failure.InnerException is TooCostlyException cause)
        {
            ExceptionDispatchInfo.Throw(cause);
        }

        return total;
    }

    private SimulationResult RunBatch(SymbolChannel channel, int words, NoiseSource noise)
    {
        long failures = 0, miscorrections = 0, bitErrors = 0, squares = 0;
        List<int> errorPositions = [];
        for (int i = 0; i < words; i++)
        {
            // Every decoder leaves a codeword unchanged, so a word without errors need not be encoded or decoded.
            channel.ChooseErrorPositions(_code.Length, noise, errorPositions);
            if (errorPositions.Count > 0)
            {
                (bool failed, long wrongBits) =
                    Send(CollectionsMarshal.AsSpan(errorPositions), channel.Kind == ChannelKind.Erasure, noise);
                failures += failed ? 1 : 0;
                miscorrections += !failed && wrongBits > 0 ? 1 : 0;
                (bitErrors, squares) = (bitErrors + wrongBits, squares + (wrongBits * wrongBits));
            }
        }

        return new SimulationResult
        {
            Words = words,
            Failures = failures,
            Miscorrections = miscorrections,
            BitErrors = bitErrors,
            SquaredBitErrors = squares,
        };
    }

    private (bool Failed, int WrongBits) Send(ReadOnlySpan<int> errorPositions, bool erase, NoiseSource noise)
    {
        int q = _code.Field.Order;
        int[] message = new int[_code.Dimension];
        for (int i = 0; i < message.Length; i++)
        {
            message[i] = noise.NextBelow(q);
        }

        int[] word = _code.Generator.CombineRows(message);
        foreach (int position in errorPositions)
        {
            word[position] = erase ? 0 : _code.Field.Add(word[position], 1 + noise.NextBelow(q - 1));
        }

        int[]? error = _decoder.FindError(word, erase ? errorPositions : []);
        _code.Field.SubtractMultiple(word, 1, error);
        int[] decoded = _code.ReadMessage(word);
        int wrongBits = 0;
        for (int i = 0; i < message.Length; i++)
        {
            wrongBits += int.PopCount(message[i] ^ decoded[i]);
        }

        return (error is null, wrongBits);
    }
}
