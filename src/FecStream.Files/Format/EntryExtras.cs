using System.Buffers.Binary;

namespace FecStream.Files;

/// <summary>The optional fields of an entry. Each is a tag and eight bytes, in rising order of their tags.</summary>
internal static class EntryExtras
{
    private const int FieldSize = 1 + sizeof(ulong);

    private enum Tag : byte
    {
        Birthmark = 1,
        ChangeTime = 2,
        MountPoint = 3,
    }

    /// <param name="facts">The entry's.</param>
    /// <param name="isPart">
    /// Only a part records a file's identity and change time. A set of its own has the same bytes for any copy of its
    /// files.
    /// </param>
    public static byte[] Write(FileFacts facts, bool isPart)
    {
        bool isFileOfAPart = isPart && facts.Kind == EntryKind.File;
        return
        [
            .. Field(Tag.Birthmark, isFileOfAPart ? facts.Birthmark : 0),
            .. Field(Tag.ChangeTime, isFileOfAPart ? (ulong)facts.Changed : 0),
            .. Field(Tag.MountPoint, facts.IsMountPoint ? 1UL : 0),
        ];
    }

    /// <summary>Adds the fields that this version knows to the facts of an entry.</summary>
    public static FileFacts Read(ReadOnlySpan<byte> extras, FileFacts facts)
    {
        for (; extras.Length >= FieldSize; extras = extras[FieldSize..])
        {
            ulong value = BinaryPrimitives.ReadUInt64LittleEndian(extras[1..]);
            facts = (Tag)extras[0] switch
            {
                Tag.Birthmark => facts with { Birthmark = value },
                Tag.ChangeTime => facts with { Changed = (long)value },
                Tag.MountPoint => facts with { IsMountPoint = value != 0 },
                _ => facts,
            };
        }

        return facts;
    }

    private static byte[] Field(Tag tag, ulong value) => value == 0 ? [] : [(byte)tag, .. BitConverter.GetBytes(value)];
}
