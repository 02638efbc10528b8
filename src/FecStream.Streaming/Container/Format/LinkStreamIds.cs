namespace FecStream.Streaming;

/// <summary>
/// The rules for choosing stream IDs on a link. A serial line has no connections, so the reply to a caller that has
/// given up may still be arriving when the next caller starts. A caller therefore uses an even ID, and the reply uses
/// that ID plus one.
/// </summary>
internal static class LinkStreamIds
{
    public static uint NewCaller() => (uint)Random.Shared.Next() << 1;

    public static uint AnswerTo(uint caller) => caller | 1;

    /// <summary>
    /// Whether a stream is a reply to a different caller. An end that is itself replying has no caller ID, and accepts
    /// any stream.
    /// </summary>
    public static bool AnswersAnother(uint stream, uint? caller) =>
        caller is uint own && stream % 2 == 1 && stream != AnswerTo(own);
}
