using System.Globalization;

namespace FecStream.Streaming;

/// <summary>
/// Reads the mapfiles of GNU ddrescue: comments, one status line, then a line of position, size and status for each
/// block.
/// </summary>
internal static class MapfileParser
{
    public const int MaxBlocks = 10_000_000;

    private const string BlockStatuses = "?*/-+";
    private const string StatusLineStatuses = "?*/-+FG";

    public static List<ByteRange> ReadErasures(Stream mapfile)
    {
        List<Block> blocks = [];
        bool first = true;
        foreach ((int line, string text) in TextLineReader.ReadLines(mapfile))
        {
            string[] fields = text.Split('#')[0].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (fields.Length == 0)
            {
                continue;
            }

            bool isStatusLine = first && fields is [_, [char status], ..]
                && StatusLineStatuses.Contains(status, StringComparison.Ordinal);
            first = false;
            if (!isStatusLine)
            {
                blocks.Add(blocks.Count < MaxBlocks
                    ? ParseBlock(fields, line)
                    : throw new FormatException($"line {line}: a mapfile may have at most {MaxBlocks} blocks"));
            }
        }

        return blocks.Count > 0 ? Unfinished(blocks) : throw new FormatException("it lists no blocks");
    }

    private static List<ByteRange> Unfinished(List<Block> blocks)
    {
        List<ByteRange> erasures = [];
        long described = 0, finished = 0;
        foreach (Block block in blocks.Where(block => block.Range.Length > 0).OrderBy(block => block.Range.Offset))
        {
            described = block.Range.Offset >= described
                ? block.Range.End
                : throw new FormatException($"line {block.Line}: this block overlaps another");
            if (block.Finished)
            {
                erasures.Add(ByteRange.Between(finished, block.Range.Offset));
                finished = block.Range.End;
            }
        }

        erasures.Add(ByteRange.Between(finished, long.MaxValue));
        return erasures;
    }

    private static Block ParseBlock(string[] fields, int line)
    {
        if (fields is not [string position, string size, [char status]]
            || !BlockStatuses.Contains(status, StringComparison.Ordinal))
        {
            throw new FormatException(
                $"line {line}: expected a position, a size and one of {BlockStatuses}, such as \"0x1000 0x200 -\"");
        }

        ByteRange range = new(ParseNumber(position, line), ParseNumber(size, line));
        return range.End >= 0
            ? new Block(range, status == '+', line)
            : throw new FormatException($"line {line}: the block ends past 2^63");
    }

    // ddrescue writes hexadecimal, and reads numbers as C does: a leading zero means octal.
    private static long ParseNumber(string text, int line)
    {
        long value = -1;
        bool parsed = text switch
        {
            ['0', 'x' or 'X', ..] =>
                long.TryParse(text.AsSpan(2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out value),
            ['0', _, ..] => throw new FormatException(
                $"line {line}: \"{text}\" could be octal or decimal; drop the leading zero, or "
                    + "write 0x and hexadecimal"),
            _ => long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out value),
        };
        return parsed && value >= 0
            ? value
            : throw new FormatException($"line {line}: \"{text}\" is not a position or a size");
    }

    private readonly record struct Block(ByteRange Range, bool Finished, int Line);
}
