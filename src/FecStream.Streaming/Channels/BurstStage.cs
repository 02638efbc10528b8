using FecStream.Simulation;

namespace FecStream.Streaming;

/// <summary>Overwrites one range of bytes with random bytes, without flagging them as erasures.</summary>
public sealed class BurstStage : ChannelStage
{
    private readonly ByteRange _burst;
    private readonly NoiseSource _noise;

    /// <summary>
    /// Overwrites the bytes of <paramref name="burst"/> that exist in the stream, with bytes generated from the seed.
    /// </summary>
    public BurstStage(ByteRange burst, ulong seed)
    {
        if (burst.Offset < 0 || burst.Length < 0 || burst.End < 0)
        {
            throw new ArgumentOutOfRangeException(nameof(burst), burst, "A burst lies between 0 and 2^63.");
        }

        _burst = burst;
        _noise = new NoiseSource(seed, kind: ((ulong)burst.Offset << 8) | 2);
    }

    /// <summary>How many bytes have been overwritten.</summary>
    public long OverwrittenBytes { get; private set; }

    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        Span<byte> bytes = output.Copy(chunk);
        ByteRange hit = _burst.Within(chunk.Range);
        for (long at = hit.Offset; at < hit.End; at++)
        {
            bytes[(int)(at - chunk.Offset)] = _noise.NextByte();
        }

        OverwrittenBytes += hit.Length;
    }
}
