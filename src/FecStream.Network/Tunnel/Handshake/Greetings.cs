using System.Buffers.Binary;

namespace FecStream.Network;

internal enum Verdict : byte
{
    Accepted,

    /// <summary>The session that the client asked about is alive, so it needs no new one.</summary>
    StillAlive,
    Full,
    NoCommonVersion,
}

/// <summary>The payload of the client's handshake message.</summary>
/// <param name="LowestVersion">The first version that it speaks.</param>
/// <param name="HighestVersion">And the last.</param>
/// <param name="Session">The client's name for the new session.</param>
/// <param name="Previous">The server's name for a session that has fallen silent; 0 if there is none.</param>
internal readonly record struct Initiation(byte LowestVersion, byte HighestVersion, uint Session, uint Previous)
{
    /// <summary>
    /// It makes the message longer than its answer, so that a replay under another's address gains nothing.
    /// </summary>
    public const int Size = 16;

    public static ReadOnlySpan<byte> Prologue => "FecStream tunnel"u8;

    /// <summary>Further bytes are for later versions.</summary>
    public static Initiation? Read(byte[]? payload) => payload?.Length >= Size
        ? new(payload[0], payload[1], BinaryPrimitives.ReadUInt32LittleEndian(payload.AsSpan(2)),
            BinaryPrimitives.ReadUInt32LittleEndian(payload.AsSpan(6)))
        : null;

    public byte[] ToBytes()
    {
        byte[] payload = new byte[Size];
        (payload[0], payload[1]) = (LowestVersion, HighestVersion);
        BinaryPrimitives.WriteUInt32LittleEndian(payload.AsSpan(2), Session);
        BinaryPrimitives.WriteUInt32LittleEndian(payload.AsSpan(6), Previous);
        return payload;
    }
}

/// <summary>The payload of the server's handshake message.</summary>
/// <param name="Version">The version that it has chosen, or else its highest.</param>
/// <param name="Verdict">Whether there is a new session.</param>
/// <param name="Session">The server's name for it.</param>
internal readonly record struct Response(byte Version, Verdict Verdict, uint Session)
{
    /// <summary>Before the message come the type and the client's name for the session.</summary>
    public const int MessageAt = 5;

    private const int Size = 6;

    public static Response? Read(byte[]? payload) => payload?.Length >= Size
        ? new(payload[0], (Verdict)payload[1], BinaryPrimitives.ReadUInt32LittleEndian(payload.AsSpan(2)))
        : null;

    public byte[] ToBytes()
    {
        byte[] payload = [Version, (byte)Verdict, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32LittleEndian(payload.AsSpan(2), Session);
        return payload;
    }
}
