namespace FecStream.Streaming;

/// <summary>Flags the bytes in an erasure map as erasures, without changing their values.</summary>
public sealed class FlagErasuresStage(ErasureMap map) : ChannelStage
{
    private int _first;

    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        output.Copy(chunk);
        for (int i = _first; i < map.Erasures.Count && map.Erasures[i].Offset < chunk.Range.End; i++)
        {
            output.Flag(map.Erasures[i].Within(chunk.Range));
            _first = i;
        }
    }
}
