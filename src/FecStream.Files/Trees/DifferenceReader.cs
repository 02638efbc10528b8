namespace FecStream.Files;

/// <summary>Reads what <see cref="DifferenceWriter"/> wrote, given the same model values in the same order.</summary>
internal ref struct DifferenceReader(ReadOnlySpan<byte> bytes)
{
    private const int MaxCharsOnStack = 256;

    private readonly ReadOnlySpan<byte> _bytes = bytes;
    private int _at;

    public long Number(long model = 0)
    {
        long difference = 0;
        for (int shift = 0; ; shift += 7)
        {
            byte next = _bytes[_at++];
            difference |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return difference ^ model;
            }
        }
    }

    public string Text(string model)
    {
        int shared = (int)Number(), length = (int)Number();
        if (shared == length)
        {
            return model[..shared];
        }

        int count = length - shared;
        Span<char> rest = count <= MaxCharsOnStack ? stackalloc char[count] : new char[count];
        foreach (ref char unit in rest)
        {
            unit = (char)Number();
        }

        return string.Concat(model.AsSpan(0, shared), rest);
    }
}
