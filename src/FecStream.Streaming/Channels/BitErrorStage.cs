using FecStream.Analysis;
using FecStream.Simulation;

namespace FecStream.Streaming;

/// <summary>Flips each bit independently: the binary symmetric channel.</summary>
public sealed class BitErrorStage : ChannelStage
{
    private readonly double _probability;
    private readonly NoiseSource _noise;
    private long _nextBit;

    /// <summary>Flips bits with the given probability, at places that the seed decides.</summary>
    public BitErrorStage(double probability, ulong seed)
    {
        _probability = SymmetricChannel.Checked(probability);
        _noise = new NoiseSource(seed, kind: 1);
        _nextBit = _noise.NextGap(probability);
    }

    /// <summary>How many bits have been flipped.</summary>
    public long FlippedBits { get; private set; }

    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        Span<byte> bytes = output.Copy(chunk);
        for (; _nextBit / 8 < chunk.Range.End; _nextBit += 1 + _noise.NextGap(_probability))
        {
            bytes[(int)((_nextBit / 8) - chunk.Offset)] ^= (byte)(1 << (int)(_nextBit % 8));
            FlippedBits++;
        }
    }
}
