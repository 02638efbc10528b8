using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>Chooses the layout of a stripe that uses a custom code. These rules are not part of the format.</summary>
internal static class CustomCodeLayoutPlanner
{
    private const int NarrowestPayload = 16;

    // Cells that fill whole sectors are preferred if they make the stripe at most this fraction larger.
    private const double Tolerance = 0.015;

    private const int MinParityCells = 8;
    private const int MaxParityCells = 128;
    private const int CellsForEachParityCell = 256;

    /// <summary>
    /// Chooses the cell width that gives the smallest stored stripe. The code already fixes the rows of a group.
    /// </summary>
    public static StripeLayout Plan(long length, CodeDescription description)
    {
        StripeLayout widest = Layout(length, description, StripeLayout.WidestPayload), best = widest;
        LinearRowCode code = description.Code!;
        long payload = length + Digest.Size + StripeTrailer.Size;
        for (int width = StripeLayout.WidestPayload; width >= NarrowestPayload; width = width * 7 / 8)
        {
            StripeLayout loose = Layout(length, description, width);
            // Find, by binary search, the narrowest width that holds the data in the same number of groups.
            int tightWidth = width;
            for (int step = StripeLayout.LargestCell / 2; step > 0; step /= 2)
            {
                bool holdsAll = tightWidth - step >= NarrowestPayload
                    && (long)loose.Groups * code.DataRows * code.DataBytes(tightWidth - step) >= payload;
                tightWidth -= holdsAll ? step : 0;
            }

            foreach (StripeLayout layout in (StripeLayout[])[loose, Layout(length, description, tightWidth)])
            {
                bool isUsable = layout.IsValid && layout.Shape.DescriptionRows <= CodeDescription.MaxCells;
                best = isUsable && layout.StoredBytes < best.StoredBytes ? layout : best;
            }
        }

        return widest.StoredBytes <= best.StoredBytes * (1 + Tolerance) ? widest : best;
    }

    private static StripeLayout Layout(long length, CodeDescription description, int width)
    {
        LinearRowCode code = description.Code!;
        int rows = (description.Bytes.Length + width - 1) / width, distance = code.MinimumDistance;

        // The description must survive whatever the data survives: as many lost cells, as long a burst, and as much
        // noise. Noise damages a byte of the description far more often than a small symbol of the data.
        double burst = (distance - 1.0) / code.Rows;
        double parity = ((double[])[
            MinParityCells,
            rows,
            code.Code.Field.Order >= 256 ? distance - 1 : 2 * distance,
            ((rows * burst) + 2) / (1 - burst),
            (double)length / width * code.Rows / code.DataRows / CellsForEachParityCell]).Max();
        int parityCells = (int)Math.Min(Math.Ceiling(parity), MaxParityCells), padding = width - code.DataBytes(width);
        return StripeLayout.Described(
            length, width, new CodeShape(code.DataRows, code.ParityRows, rows, parityCells, padding));
    }
}
