using FecStream.Streaming;

namespace Samples;

/// <summary>A custom stage that flags a chunk as erased if all of the chunk's bytes are 0xFF.</summary>
public sealed class FlagDropouts : ChannelStage
{
    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        output.Copy(chunk);
        if (!chunk.Bytes.Span.ContainsAnyExcept((byte)0xFF))
        {
            output.Flag(chunk.Range);
        }
    }
}
