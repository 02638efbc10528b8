namespace FecStream.Service;

/// <summary>Values that the events and the commands' JSON share. They are a promise, so they are spelt out.</summary>
internal static class JsonNames
{
    public static string? Of(DifferenceCause? cause) => cause switch
    {
        null => null,
        DifferenceCause.ReadError => "readError",
        DifferenceCause.Rot => "rot",
        DifferenceCause.RotOrWrite => "rotOrWrite",
        DifferenceCause.WriteThatKeptItsTime => "written",
        DifferenceCause.TimeShifted => "timeShifted",
        DifferenceCause.Unknown => "unknown",
        _ => "edit",
    };

    /// <summary>
    /// The bytes of a path in Base64, if it is not UTF-8 and so cannot be a JSON string without loss.
    /// </summary>
    public static string? BytesOf(string path) =>
        RawNames.IsRaw(path) ? Convert.ToBase64String(RawNames.ToBytes(path)) : null;
}
