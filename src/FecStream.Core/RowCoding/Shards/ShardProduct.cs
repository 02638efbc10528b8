using FecStream.Decoding;
using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>The matrix that computes some shards from k others, and its product with shards of any length.</summary>
internal sealed class ShardProduct
{
    // The kernel reads the sources once for every four targets. Working on one block of columns at a time keeps the
    // sources in the processor's cache, and bounds the scratch memory for comparisons.
    private const int CachedBytes = 512 * 1024;
    private const int MaxBlockLength = 64 * 1024;

    private readonly int[] _sources;
    private readonly int[] _targets;
    private readonly byte[] _matrix;
    private readonly int _blockLength;

    /// <summary>Builds the matrix from the code's parity checks.</summary>
    /// <param name="checks">The parity checks of the code.</param>
    /// <param name="sources">The indices of exactly k shards, which determine all the others.</param>
    /// <param name="targets">The indices of the shards to compute. None of them is a source.</param>
    public ShardProduct(PowerSumChecks checks, int[] sources, int[] targets)
    {
        (_sources, _targets) = (sources, targets);
        _blockLength = Math.Min(MaxBlockLength, CachedBytes / sources.Length) & -AlignedMemory.CacheLine;
        _matrix = checks.RebuildMatrix(sources, targets);
    }

    /// <summary>
    /// Computes the targets. The first ones are written to <paramref name="outputs"/>, one to each array. The remaining
    /// ones are compared with the shards at their indices.
    /// </summary>
    /// <returns>False if a compared shard differs. The outputs are then incomplete.</returns>
    public bool TryApply(byte[]?[] shards, ReadOnlySpan<byte[]?> outputs)
    {
        int length = shards[_sources[0]]!.Length, written = outputs.Length;
        using RentedRows scratch = new(_targets.Length - written, Math.Min(length, _blockLength), padded: true);
        Memory<byte>[] inputs = new Memory<byte>[_sources.Length], results = new Memory<byte>[_targets.Length];
        for (int start = 0, count; start < length; start += count)
        {
            count = Math.Min(_blockLength, length - start);
            for (int i = 0; i < inputs.Length; i++)
            {
                inputs[i] = shards[_sources[i]].AsMemory(start, count);
            }

            for (int i = 0; i < results.Length; i++)
            {
                results[i] = i < written ? outputs[i].AsMemory(start, count) : scratch.Rows[i - written][..count];
            }

            RowKernels.Best.Multiply(_matrix, inputs, results);
            for (int i = written; i < results.Length; i++)
            {
                if (!results[i].Span.SequenceEqual(shards[_targets[i]].AsSpan(start, count)))
                {
                    return false;
                }
            }
        }

        return true;
    }
}
