using FecStream.Analysis;
using FecStream.Simulation;

namespace FecStream.Streaming;

/// <summary>Replaces bytes with random ones and flags them: the erasure channel.</summary>
public sealed class RandomErasureStage : ChannelStage
{
    private readonly double _probability;
    private readonly NoiseSource _noise;
    private long _nextByte;

    /// <summary>Erases each byte with the given probability, at places that the seed decides.</summary>
    public RandomErasureStage(double probability, ulong seed)
    {
        _probability = SymmetricChannel.Checked(probability);
        _noise = new NoiseSource(seed, kind: 4);
        _nextByte = _noise.NextGap(probability);
    }

    /// <summary>How many bytes have been erased.</summary>
    public long ErasedBytes { get; private set; }

    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        Span<byte> bytes = output.Copy(chunk);
        for (; _nextByte < chunk.Range.End; _nextByte += 1 + _noise.NextGap(_probability))
        {
            bytes[(int)(_nextByte - chunk.Offset)] = _noise.NextByte();
            output.Flag(new ByteRange(_nextByte, 1));
            ErasedBytes++;
        }
    }
}
