using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>
/// The dimensions of a custom code, as stored in a stripe's label. They are enough to place every cell before the
/// code's description has been read. All values are zero for the default code.
/// </summary>
/// <param name="DataRows">The code's k.</param>
/// <param name="ParityRows">The code's n - k.</param>
/// <param name="DescriptionRows">The cells that the description fills.</param>
/// <param name="DescriptionParity">The parity cells that protect the description, using the default code.</param>
/// <param name="Padding">The bytes at the end of each data cell that packing leaves unused.</param>
internal readonly record struct CodeShape(
    int DataRows, int ParityRows, int DescriptionRows, int DescriptionParity, int Padding)
{
    public const int LongestCode = 1024;

    public int DescriptionCells => DescriptionRows + DescriptionParity;

    public bool IsValid =>
        DataRows >= 1 && ParityRows >= 1 && DataRows + ParityRows <= LongestCode && Padding <= byte.MaxValue
        && ReedSolomonCode.Exists(DescriptionRows, DescriptionParity);
}
