using System.Globalization;

namespace FecStream.Streaming;

/// <summary>
/// Writes the erasure flags that pass through it as a GNU ddrescue mapfile, so that they can outlive the pipeline.
/// The writer is flushed at the end, and not closed.
/// </summary>
public sealed class RecordErasuresStage(TextWriter mapfile) : ChannelStage
{
    private ByteRange _run;
    private bool _runIsErased;
    private bool _begun;

    /// <inheritdoc/>
    protected override void Pass(Chunk chunk, StageOutput output)
    {
        output.Copy(chunk);
        foreach (ByteRange erasure in chunk.Erasures)
        {
            Extend(erasure.Offset, erased: false);
            Extend(erasure.End, erased: true);
        }

        Extend(chunk.Range.End, erased: false);
    }

    /// <inheritdoc/>
    protected override void Finish()
    {
        WriteRun();
        mapfile.Flush();
    }

    private void Extend(long end, bool erased)
    {
        if (end == _run.End)
        {
            return;
        }

        if (erased != _runIsErased && _run.Length > 0)
        {
            WriteRun();
            _run = new ByteRange(_run.End, 0);
        }

        _run = ByteRange.Between(_run.Offset, end);
        _runIsErased = erased;
    }

    private void WriteRun()
    {
        if (!_begun)
        {
            mapfile.Write("# Mapfile. Created by fecstream\n# current_pos  current_status  current_pass\n");
            mapfile.Write("0x00000000  +  1\n# pos  size  status\n");
            _begun = true;
        }

        mapfile.Write(string.Create(
            CultureInfo.InvariantCulture, $"0x{_run.Offset:X8}  0x{_run.Length:X8}  {(_runIsErased ? '-' : '+')}\n"));
    }
}
