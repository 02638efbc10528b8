using System.Globalization;

namespace FecStream.Streaming;

/// <summary>
/// Records the erasure flags of its input as a GNU ddrescue mapfile, for use after the pipeline has ended. The writer
/// is flushed at the end, but not closed.
/// </summary>
public sealed class RecordErasuresStage(TextWriter mapfile) : ChannelStage
{
    private ByteRange _block;
    private bool _blockIsErased;
    private bool _hasWrittenHeader;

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
        WriteBlock();
        mapfile.Flush();
    }

    private void Extend(long end, bool erased)
    {
        if (end == _block.End)
        {
            return;
        }

        if (erased != _blockIsErased && _block.Length > 0)
        {
            WriteBlock();
            _block = new ByteRange(_block.End, 0);
        }

        _block = ByteRange.Between(_block.Offset, end);
        _blockIsErased = erased;
    }

    private void WriteBlock()
    {
        if (!_hasWrittenHeader)
        {
            mapfile.Write("# Mapfile. Created by fecstream\n# current_pos  current_status  current_pass\n");
            mapfile.Write("0x00000000  +  1\n# pos  size  status\n");
            _hasWrittenHeader = true;
        }

        char status = _blockIsErased ? '-' : '+';
        mapfile.Write(string.Create(
            CultureInfo.InvariantCulture, $"0x{_block.Offset:X8}  0x{_block.Length:X8}  {status}\n"));
    }
}
