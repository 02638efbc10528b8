using System.Buffers;
using FecStream.Analysis;
using FecStream.Simulation;

namespace FecStream.Streaming;

/// <summary>
/// Deletes bytes and inserts random ones, as a serial line that loses its timing does. Erasure flags move with
/// their bytes.
/// </summary>
public sealed class SlipStage : ChannelStage
{
    private readonly double _probability;
    private readonly NoiseSource _noise;
    private long _nextSlip;

    /// <summary>With the given probability, each byte is either deleted or has a byte inserted before it.</summary>
    public SlipStage(double probability, ulong seed)
    {
        _probability = SymmetricChannel.Checked(probability);
        _noise = new NoiseSource(seed, kind: 3);
        _nextSlip = _noise.NextGap(probability);
    }

    /// <summary>How many bytes have been inserted.</summary>
    public long InsertedBytes { get; private set; }

    /// <summary>How many bytes have been deleted.</summary>
    public long DeletedBytes { get; private set; }

    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        long from = chunk.Offset;
        for (; _nextSlip < chunk.Range.End; _nextSlip += 1 + _noise.NextGap(_probability))
        {
            output.Copy(chunk.Slice(ByteRange.Between(from, _nextSlip)));
            from = _nextSlip;
            if (_noise.NextByte() < 128)
            {
                output.Write([_noise.NextByte()]);
                InsertedBytes++;
            }
            else
            {
                from++;
                DeletedBytes++;
            }
        }

        output.Copy(chunk.Slice(ByteRange.Between(from, chunk.Range.End)));
    }
}
